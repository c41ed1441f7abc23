//! What `ffi.freeze` and `ffi.annotations` share: a spec's headers as they were read, and its `only`.

use super::spec::Spec;
use super::unit::declare;
use crate::cdata::fail;
use crate::cparse::{Declarations, Excerpt, Reading, UnitId, near_miss};
use crate::lua::pattern::{Failure, Matcher};
use crate::lua::{Error, Lua, Result};
use crate::os::Flags;

pub struct Selection {
    pub spec: Spec,
    pub flags: Flags,
    pub declarations: Declarations,
    reading: Reading,
}

/// The spec that is the first argument of `function`.
pub fn spec_argument(lua: Lua, function: &str) -> Result<Spec> {
    Spec::read(lua, 1, &["only", "module"]).map_err(|error| error.in_argument(1, function))
}

impl Selection {
    pub fn read(spec: Spec) -> Result<Selection> {
        let flags = spec.flags()?;
        let (declarations, reading) = declare(&flags, &spec.text(), Declarations::record_source_file)?;
        Ok(Selection { spec, flags, declarations, reading })
    }

    /// An item of `only` that matches nothing is an error.
    pub fn excerpt(&self) -> Result<Excerpt<'_>> {
        let mut excerpt = self.declarations.excerpt(&self.reading, self.spec.only.is_none());
        let Some(only) = &self.spec.only else { return Ok(excerpt) };
        let mut filters: Vec<_> = only.iter().map(|item| Filter::new(item)).collect();
        // Every filter sees every name, since each must know whether it has matched.
        excerpt
            .keep(|name, is_tag| filters.iter_mut().filter_map(|it| it.offer(name, is_tag).then_some(())).count() > 0);
        let Some(Filter { item, failure, .. }) = filters.iter().find(|filter| filter.failure.is_some()) else {
            return Ok(excerpt);
        };
        let item = String::from_utf8_lossy(item);
        if let Some(failure) = failure.filter(|&failure| failure != Failure::NoMatch) {
            fail!("'{item}' in 'only' is no pattern: {}", failure.message());
        }
        let names = self.declarations.names(UnitId::GLOBAL);
        let hint = near_miss(&item, names.iter().map(|(name, _)| &**name)).map(|it| format!("; did you mean '{it}'?"));
        Err(Error::new(format_args!("'{item}' in 'only' matches no name{}", hint.unwrap_or_default())))
    }
}

/// An item of `only`: a name, a name in which `*` is any text, or else a Lua pattern. It may start with a tag's keyword.
struct Filter<'spec> {
    item: &'spec [u8],
    pattern: Vec<u8>,
    is_anchored: bool,
    is_for_tags: bool,
    /// Why it has matched nothing so far.
    failure: Option<Failure>,
}

impl Filter<'_> {
    fn new(item: &[u8]) -> Filter<'_> {
        let tag = ["struct ", "union ", "enum "].iter().find_map(|keyword| item.strip_prefix(keyword.as_bytes()));
        let name = tag.unwrap_or(item);
        let (pattern, is_anchored) = if name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_*".contains(byte)) {
            ([&Vec::from_iter(name.split(|&byte| byte == b'*')).join(&b".*"[..])[..], b"$"].concat(), true)
        } else {
            (name.strip_prefix(b"^").unwrap_or(name).into(), name.starts_with(b"^"))
        };
        Filter { item, pattern, is_anchored, is_for_tags: tag.is_some(), failure: Some(Failure::NoMatch) }
    }

    fn offer(&mut self, name: &str, is_tag: bool) -> bool {
        if self.is_for_tags && !is_tag {
            return false;
        }
        let outcome = Matcher::new(name.as_bytes()).find(&self.pattern, 0, self.is_anchored);
        if outcome != Err(Failure::NoMatch) && self.failure.is_none_or(|failure| failure == Failure::NoMatch) {
            self.failure = outcome.err();
        }
        outcome.is_ok()
    }
}
