//! The routines and the static data of one namespace.
//!
//! Asking for one routine lowers all that it needs, as a transaction. If one of those is refused, the transaction starts
//! again with that known, since its users may fall back on an export of the same name.

use std::ffi::c_void;
use std::ptr::NonNull;
use std::rc::Rc;

use super::code::{Routine, STACK_SIZE};
use super::export::{Export, Host};
use super::lower::{Environment, Link, Refusal, lower};
use super::run::{Allocation, Fault, StackPool};
use crate::HashMap;
use crate::cparse::{Declarations, Definition, Origin, UnitId};
use crate::ctree::{Body, Global};
use crate::ctype::{CType, Kind, Name, TypeTable};
use crate::os::Library;
use crate::trampoline::ThunkPool;

/// The size of the largest static variable.
const MAX_STATIC_SIZE: u64 = 1 << 30;

type Result<T> = std::result::Result<T, Refusal>;

/// Its routines and its data last as long as it does.
pub struct Program {
    pub unit: UnitId,
    /// The namespace's own, and then the process, where a body finds the C library.
    libraries: Rc<[Library; 2]>,
    host: Rc<Host>,
    /// The definitions that a compiler has built.
    compiled: HashMap<Name, *mut c_void>,
    definitions: HashMap<Name, Defined>,
    routines: Vec<Rc<Routine>>,
    statics: Vec<Allocation>,
    literals: HashMap<(Rc<[u8]>, u64), Allocation>,
    /// With the address of each.
    exports: Vec<(NonNull<Routine>, usize, Box<Export>)>,
    thunks: ThunkPool,
}

#[derive(Clone)]
enum Defined {
    Function(Rc<Routine>),
    /// Its address, and its type with the length that its initializer gives it.
    Variable(usize, CType),
}

/// A routine that is still to be lowered.
struct Pending {
    routine: Rc<Routine>,
    body: Rc<Body>,
    statics: Vec<usize>,
    origin: Origin,
}

struct Transaction<'a> {
    program: &'a mut Program,
    declarations: &'a mut Declarations,
    pending: Vec<Pending>,
    added: Vec<Name>,
    /// The routines made, in order.
    routines: Vec<Rc<Routine>>,
    refusals: &'a HashMap<Name, Refusal>,
}

impl Program {
    /// `report` takes the faults of routines that C has called. It may raise an error through C, or return.
    pub fn new(unit: UnitId, library: Library, report: Box<dyn Fn(Fault)>) -> Program {
        Program {
            unit,
            libraries: Rc::new([library, Library::process()]),
            host: Rc::new(Host { stacks: StackPool::default(), report }),
            compiled: HashMap::default(),
            definitions: HashMap::default(),
            routines: Vec::new(),
            statics: Vec::new(),
            literals: HashMap::default(),
            exports: Vec::new(),
            thunks: ThunkPool::default(),
        }
    }

    pub fn library(&self) -> &Library {
        &self.libraries[0]
    }

    /// Makes the program use compiled code and data in place of these definitions.
    pub fn with_compiled(self, addresses: Vec<(Name, *mut c_void)>) -> Program {
        Program { compiled: addresses.into_iter().collect(), ..self }
    }

    pub fn compiled(&self, name: &str) -> Option<*mut c_void> {
        self.compiled.get(name).copied()
    }

    /// For a routine that may need more than a small stack. It lasts as long as the program.
    pub fn stacks(&self) -> NonNull<StackPool> {
        NonNull::from(&self.host.stacks)
    }

    /// The routine of a function that a header defines.
    pub fn function(
        &mut self,
        declarations: &mut Declarations,
        definition: &Definition,
        ctype: CType,
    ) -> Result<Rc<Routine>> {
        match self.transact(declarations, |transaction| transaction.define(definition, ctype))? {
            Defined::Function(routine) => Ok(routine),
            Defined::Variable(..) => Err("it is not a function".into()),
        }
    }

    /// The address and the complete type of a variable that a header defines.
    pub fn variable(
        &mut self,
        declarations: &mut Declarations,
        definition: &Definition,
        ctype: CType,
    ) -> Result<(usize, CType)> {
        match self.transact(declarations, |transaction| transaction.define(definition, ctype))? {
            Defined::Variable(address, ctype) => Ok((address, ctype)),
            Defined::Function(_) => Err("it is not a variable".into()),
        }
    }

    /// The routine of an expanded macro. The program does not keep it, but it needs the program.
    pub fn instance(
        &mut self,
        declarations: &mut Declarations,
        name: &str,
        body: Body,
        origin: Origin,
    ) -> Result<Rc<Routine>> {
        let (body, routine_count) = (Rc::new(body), self.routines.len());
        let routine = self.transact(declarations, |it| Ok(it.add(name.into(), body.clone(), origin.clone())?.0))?;
        self.routines.remove(routine_count);
        Ok(routine)
    }

    /// An address by which C can call a routine that [`Program::function`] gave for this type.
    pub fn address_of(&mut self, types: &TypeTable, routine: &Rc<Routine>, ctype: CType) -> Result<usize> {
        let is_own = self.routines.iter().any(|own| Rc::ptr_eq(own, routine));
        if is_own { self.export(types, NonNull::from(&**routine), ctype) } else { Err("a macro has no address".into()) }
    }

    fn export(&mut self, types: &TypeTable, routine: NonNull<Routine>, ctype: CType) -> Result<usize> {
        if let Some((_, address, _)) = self.exports.iter().find(|(known, ..)| *known == routine) {
            return Ok(*address);
        }
        let export = Export::new(types, routine, ctype, self.host.clone())?;
        // SAFETY: the program keeps the export in its box, and the routine. If a transaction drops them, it also drops all
        // the code that has the address.
        let address = unsafe { export.bind(&mut self.thunks) }?;
        self.exports.push((routine, address, export));
        Ok(address)
    }

    fn find(&self, link_name: &str) -> Option<usize> {
        self.libraries.iter().find_map(|library| library.find(link_name)).map(|address| address.expose_provenance())
    }

    fn transact<T>(
        &mut self,
        declarations: &mut Declarations,
        start: impl Fn(&mut Transaction) -> Result<T>,
    ) -> Result<T> {
        let (mut refusals, statics, exports) = (HashMap::default(), self.statics.len(), self.exports.len());
        loop {
            let (pending, added, routines) = Default::default();
            let mut transaction =
                Transaction { program: self, declarations, pending, added, routines, refusals: &refusals };
            let failure = match start(&mut transaction) {
                Ok(result) => match transaction.finish() {
                    Ok(()) => return Ok(result),
                    Err(failure) => failure,
                },
                Err(refusal) => (None, refusal),
            };
            transaction.added.iter().for_each(|name| _ = transaction.program.definitions.remove(name));
            self.statics.truncate(statics);
            self.exports.truncate(exports);
            match failure {
                (Some(name), refusal) => refusals.insert(name, refusal),
                (None, refusal) => return Err(refusal),
            };
        }
    }
}

impl Transaction<'_> {
    fn define(&mut self, definition: &Definition, ctype: CType) -> Result<Defined> {
        let name = &definition.name;
        if let Some(known) = self.program.definitions.get(name) {
            return Ok(known.clone());
        }
        self.refusals.get(name).cloned().map_or(Ok(()), Err)?;
        let body = self.declarations.body(self.program.unit, definition, ctype).map_err(|error| error.reason())?;
        let first_local = body.locals.first().map(|local| local.ctype);
        let (routine, statics) = self.add(name.clone(), Rc::new(body), definition.origin.clone())?;
        let defined = match (self.types().kind(ctype), first_local) {
            (Kind::Function(_), _) | (_, None) => Defined::Function(routine),
            (_, Some(ctype)) => Defined::Variable(statics[0], ctype),
        };
        self.program.definitions.insert(name.clone(), defined.clone());
        self.added.push(name.clone());
        Ok(defined)
    }

    /// Returns the routine, and the addresses of its static locals.
    fn add(&mut self, name: Name, body: Rc<Body>, origin: Origin) -> Result<(Rc<Routine>, Vec<usize>)> {
        let mut statics = Vec::new();
        for local in body.locals.iter().filter(|local| local.is_static) {
            let size = self.types().size(local.ctype).unwrap_or(0).max(local.least_size);
            if size > MAX_STATIC_SIZE {
                return Err(format!(
                    "a static variable is too large (the limit is {MAX_STATIC_SIZE} bytes) at {origin}"
                ));
            }
            let memory = Allocation::new(size as usize, self.types().alignment(local.ctype).max(16) as usize)
                .ok_or(NO_MEMORY)?;
            statics.push(memory.start().expose_provenance());
            self.program.statics.push(memory);
        }
        let routine = Rc::new(Routine::new(name));
        self.routines.push(routine.clone());
        self.pending.push(Pending { routine: routine.clone(), body, statics: statics.clone(), origin });
        Ok((routine, statics))
    }

    /// A failure comes with the name of the routine at fault, unless that is the first.
    fn finish(&mut self) -> std::result::Result<(), (Option<Name>, Refusal)> {
        let culprit = |this: &Self, routine: &Rc<Routine>| {
            (!Rc::ptr_eq(routine, &this.routines[0])).then(|| routine.name.clone())
        };
        while let Some(Pending { routine, body, statics, origin }) = self.pending.pop() {
            let code = lower(self, &body, &statics, routine.name.clone(), origin);
            let _ = routine.code.set(code.map_err(|refusal| (culprit(self, &routine), refusal))?);
        }
        self.measure_stack_needs();
        // What was found later is what the earlier ones need.
        for routine in
            self.routines.iter().rev().filter(|routine| routine.code.get().is_some_and(|code| code.setup.is_some()))
        {
            // SAFETY: the program is alive, and an initializer makes no call.
            let outcome = self.program.host.stacks.with_stack(|stack| unsafe { routine.activate(stack)?.set_up() });
            let outcome = outcome.map_or(Err(NO_MEMORY.into()), |outcome| outcome.map_err(Fault::into_message));
            outcome.map_err(|refusal| (culprit(self, routine), refusal))?;
        }
        self.program.routines.append(&mut self.routines);
        Ok(())
    }

    /// A routine's need is known once those of its callees are. Recursion leaves it unknown.
    fn measure_stack_needs(&self) {
        let measure = |routine: &Routine| {
            let code = routine.code.get().filter(|code| !code.grows)?;
            // SAFETY: every callee is one of the program's routines, or of this transaction's.
            let mut callees = code.calls.iter().map(|site| unsafe { site.callee.as_ref() }.stack_need());
            Some(code.own_need() + callees.try_fold(0, |most, need| Some(need?.max(most)))?)
                .filter(|&need| need <= STACK_SIZE)
        };
        let mut unknown: Vec<_> = self.routines.iter().rev().collect();
        let mut count = usize::MAX;
        while unknown.len() < std::mem::replace(&mut count, unknown.len()) {
            unknown.retain(|routine| {
                routine.stack_need.set(measure(routine));
                routine.stack_need().is_none()
            });
        }
    }
}

const NO_MEMORY: &str = "not enough memory";

impl Environment for Transaction<'_> {
    fn types(&self) -> &TypeTable {
        &self.declarations.types
    }

    /// As in C, a `static` definition hides an export, and any other yields to it. One that is refused yields too.
    fn link(&mut self, global: &Global) -> Result<Link> {
        if let Some(address) = self.program.compiled(&global.name) {
            return Ok(Link::Address(address.expose_provenance()));
        }
        let symbol = self.declarations.symbol(self.program.unit, &global.name);
        let definition = symbol.and_then(|symbol| Some((symbol.definition()?.clone(), symbol.ctype()?)));
        let export = || self.program.find(&global.link_name);
        let own = definition.filter(|(definition, _)| definition.hides_export || export().is_none());
        let refusal = match own.map(|(definition, ctype)| self.define(&definition, ctype)) {
            Some(Ok(Defined::Function(routine))) => return Ok(Link::Routine(NonNull::from(&*routine))),
            Some(Ok(Defined::Variable(address, _))) => return Ok(Link::Address(address)),
            refused => refused.and_then(Result::err),
        };
        match (self.program.find(&global.link_name), refusal) {
            (Some(address), _) if !global.is_thread_local => Ok(Link::Address(address)),
            (None, Some(refusal)) => Err(refusal),
            _ => Ok(Link::Late(self.program.libraries.clone())),
        }
    }

    fn export(&mut self, routine: NonNull<Routine>, ctype: CType) -> Result<usize> {
        self.program.export(&self.declarations.types, routine, ctype)
    }

    fn literal(&mut self, bytes: &Rc<[u8]>, size: u64) -> Result<usize> {
        let key = (bytes.clone(), size);
        if !self.program.literals.contains_key(&key) {
            let memory = (size <= MAX_STATIC_SIZE).then(|| Allocation::holding(bytes, size as usize, 16)).flatten();
            self.program.literals.insert(key.clone(), memory.ok_or(NO_MEMORY)?);
        }
        Ok(self.program.literals[&key].start().expose_provenance())
    }
}
