//! Copies the source, with the edits that the survey calls for. No edit adds or removes a line.

use std::fmt;
use std::io::Write;
use std::ops::Range;

use super::characters::{is_name_byte, is_newline};
use super::flow::Node;
use super::jumps::{GOTO_PREFIX, LABEL_PREFIX};
use super::lexer::Operator;
use super::literal::write_portable_string;
use super::parser::{Change, Comparison, Operand, Operation, Shape, Survey};
use super::{HELPER_PREFIX, Helper, Linkage};

/// The three places where a comparison is edited: before it, in the place of its operator, and after it.
///
/// In these templates `P` is the probe, `H` the helper, `O` the operator, `A` and `B` are the operands, and `X` is the
/// one that may be cdata. `<` and `>` are parentheses that truncate the right operand, if it needs them. `R` reads the
/// left operand again, if the right one can change it. `N` is `not` for `~=`.
type Form = [&'static str; 3];

const INLINE_EQUAL: Form = [" (", "O", " or P==X and H(A,B))"];
const INLINE_NOT_EQUAL: Form = [" (", "O", " and(P~=X or not H(A,B)))"];
const INLINE_ONE_PROBE: Form = [" (P==X and H(A,B)or ", "O", " and 1)==1 "];
const INLINE_TWO_PROBES: Form = [" (N(((P==A or P==B)and H(A,B)or ", "O", " and 1)==1))"];
const CALL_WITH_PLAIN: Form = [" (NH(", ",<", ">R))"];
const CALL: Form = [" (N((H(", ",<", ">R)or H()OH()and 1)==1))"];

/// A constant longer than this is not worth writing twice.
const LONGEST_REPEATED: usize = 64;

const TYPE_NAMES: [&[u8]; 9] =
    [b"nil", b"boolean", b"number", b"string", b"table", b"function", b"userdata", b"thread", b"cdata"];

enum Plan<'source> {
    Comparison(ComparisonPlan<'source>),
    /// With the index of the last operand that cannot be read again.
    Concatenation(&'source [Operand], Option<usize>),
}

struct ComparisonPlan<'source> {
    comparison: &'source Comparison,
    form: &'static Form,
    helper: Helper,
    left: &'source [u8],
    right: &'source [u8],
    is_left_suspect: bool,
    rereads_left: bool,
}

/// Edits at one offset are made in this order.
#[derive(Clone, Copy)]
enum Step {
    Close,
    Declare,
    Open,
    Operator,
    Change,
}

/// An edit as one number, so that sorting puts it in its place: its offset, its step, and the plan or change it is for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Edit(u64);

impl Edit {
    const INDEX_BITS: u32 = 29;
    const LAST_INDEX: usize = (1 << Edit::INDEX_BITS) - 1;

    fn new(offset: usize, step: Step, index: usize) -> Edit {
        Edit((offset as u64) << 32 | (step as u64) << Edit::INDEX_BITS | Edit::rank(step, index) as u64)
    }

    /// Outer operations, which have the higher indices, open first.
    fn rank(step: Step, index: usize) -> usize {
        if let Step::Open = step { Edit::LAST_INDEX - index } else { index }
    }

    fn parts(self) -> (usize, Step, usize) {
        let steps = [Step::Close, Step::Declare, Step::Open, Step::Operator, Step::Change];
        let step = steps[(self.0 as u32 >> Edit::INDEX_BITS) as usize];
        ((self.0 >> 32) as usize, step, Edit::rank(step, self.0 as usize & Edit::LAST_INDEX))
    }
}

struct Writer<'source> {
    source: &'source [u8],
    survey: &'source Survey<'source>,
    linkage: Linkage,
    output: Vec<u8>,
}

/// The translation, or `None` if it would be the same as the source.
pub fn write(source: &[u8], survey: &Survey, linkage: Linkage) -> Option<Vec<u8>> {
    let linkage = if survey.uses_helper_names { Linkage::Lookup } else { linkage };
    let mut writer = Writer { source, survey, linkage, output: Vec::new() };
    let plans: Vec<Plan> = survey.operations.iter().filter_map(|operation| writer.plan(operation)).collect();
    if plans.is_empty() && survey.changes.is_empty() {
        return None;
    }

    let mut is_used = [false; Helper::ALL.len()];
    let mut edits = vec![Edit::new(survey.first_token, Step::Declare, 0)];
    for (index, plan) in plans.iter().enumerate() {
        let (helper, first, last) = match *plan {
            Plan::Comparison(ComparisonPlan { comparison, form, helper, .. }) => {
                is_used[Helper::Probe as usize] |= form[1] == "O";
                edits.push(Edit::new(comparison.operator_span.start, Step::Operator, index));
                (helper, &comparison.left, &comparison.right)
            }
            Plan::Concatenation(operands, last_kept) => {
                (joiner(last_kept), &operands[0], &operands[operands.len() - 1])
            }
        };
        is_used[helper as usize] = true;
        edits.push(Edit::new(first.span.start, Step::Open, index));
        edits.push(Edit::new(last.span.end, Step::Close, index));
    }
    for (index, (span, change)) in survey.changes.iter().enumerate() {
        is_used[Helper::Literals as usize] |= matches!(change, Change::Cdata { .. });
        edits.push(Edit::new(span.start, Step::Change, index));
    }
    edits.sort_unstable();

    writer.output.reserve(source.len() + 32 * edits.len());
    let mut copied = 0;
    for (offset, step, index) in edits.into_iter().map(Edit::parts) {
        writer.output.extend_from_slice(&source[copied..offset]);
        copied = offset;
        match (step, plans.get(index)) {
            (Step::Declare, _) => writer.declare(is_used),
            (Step::Change, _) | (_, None) => {
                let (span, change) = &survey.changes[index];
                writer.change(span.clone(), *change);
                copied = span.end;
            }
            (Step::Open, Some(Plan::Comparison(plan))) => writer.fill(plan, 0),
            (Step::Operator, Some(Plan::Comparison(plan))) => {
                writer.fill(plan, 1);
                copied = plan.comparison.operator_span.end;
            }
            (Step::Close, Some(Plan::Comparison(plan))) => writer.fill(plan, 2),
            (Step::Open, Some(Plan::Concatenation(_, last_kept))) => writer.open_concatenation(joiner(*last_kept)),
            (_, Some(Plan::Concatenation(operands, last_kept))) => writer.close_concatenation(operands, *last_kept),
        }
    }
    writer.output.extend_from_slice(&source[copied..]);
    Some(writer.output)
}

fn joiner(last_kept: Option<usize>) -> Helper {
    if last_kept.is_some() { Helper::Concatenate } else { Helper::Join }
}

/// Choosing a form.
impl<'source> Writer<'source> {
    /// `None` if the operation needs no help.
    fn plan(&self, operation: &'source Operation) -> Option<Plan<'source>> {
        match operation {
            Operation::Comparison(comparison) => self.plan_comparison(comparison).map(Plan::Comparison),
            Operation::Concatenation(operands) => {
                Some(Plan::Concatenation(operands, operands.iter().rposition(|it| self.unchanging(it).is_none())))
            }
        }
    }

    fn plan_comparison(&self, comparison: &'source Comparison) -> Option<ComparisonPlan<'source>> {
        let Comparison { left, operator, right, .. } = comparison;
        let flow = &self.survey.flow;
        let is_left_suspect = flow.may_be_cdata(left.expression.node);
        let is_right_suspect = flow.may_be_cdata(right.expression.node);
        if !(is_left_suspect || is_right_suspect) || self.tests_a_type(left, right) || self.tests_a_type(right, left) {
            return None;
        }

        let has_plain_operand = is_left_suspect != is_right_suspect;
        let helper = match operator {
            Operator::Equal | Operator::NotEqual if left.expression.shape == Shape::Constant => Helper::IsReversed,
            Operator::Equal | Operator::NotEqual if has_plain_operand => Helper::Is,
            Operator::Equal | Operator::NotEqual => Helper::Equal,
            Operator::Less => Helper::Less,
            Operator::LessOrEqual => Helper::LessOrEqual,
            Operator::Greater => Helper::Greater,
            Operator::GreaterOrEqual => Helper::GreaterOrEqual,
        };
        let (left_text, right_text) = (self.repeatable(left), self.repeatable(right));
        let is_inline = left_text.is_some() && right_text.is_some() && self.linkage == Linkage::Locals;
        let form = match (is_inline, helper) {
            (true, Helper::Is | Helper::IsReversed) if *operator == Operator::Equal => &INLINE_EQUAL,
            (true, Helper::Is | Helper::IsReversed) => &INLINE_NOT_EQUAL,
            (true, _) if has_plain_operand => &INLINE_ONE_PROBE,
            (true, _) => &INLINE_TWO_PROBES,
            (false, Helper::Is | Helper::IsReversed) => &CALL_WITH_PLAIN,
            (false, _) => &CALL,
        };
        let rereads_left = comparison.is_left_in_register && flow.is_assigned_by_closure(left.expression.node);
        let (left, right) = (left_text.unwrap_or_default(), right_text.unwrap_or_default());
        Some(ComparisonPlan { comparison, form, helper, left, right, is_left_suspect, rereads_left })
    }

    /// Whether this is `type(x) == "table"` or the like.
    fn tests_a_type(&self, call: &Operand, name: &Operand) -> bool {
        let (Shape::Call(callee), Shape::Constant) = (call.expression.shape, name.expression.shape) else {
            return false;
        };
        (callee == Node::PLAIN || self.survey.flow.is_type_function(callee))
            && matches!(&self.source[name.span.clone()], [b'"' | b'\'', name @ .., _] if TYPE_NAMES.contains(&name))
    }

    fn name_at(&self, offset: usize) -> &'source [u8] {
        let rest = &self.source[offset..];
        &rest[..rest.iter().take_while(|&&byte| is_name_byte(byte)).count()]
    }

    /// As [`Writer::repeatable`], even after later operands have run.
    fn unchanging(&self, operand: &Operand) -> Option<&'source [u8]> {
        self.repeatable(operand).filter(|_| !self.survey.flow.is_assigned_by_closure(operand.expression.node))
    }

    /// Text that gives the operand's value again, with no effect and on one line.
    fn repeatable(&self, operand: &Operand) -> Option<&'source [u8]> {
        let text = &self.source[operand.span.clone()];
        match operand.expression.shape {
            Shape::Variable(name) => Some(self.name_at(name as usize)),
            Shape::Constant if text.len() <= LONGEST_REPEATED && !text.iter().copied().any(is_newline) => Some(text),
            _ => None,
        }
    }
}

/// Writing.
impl Writer<'_> {
    fn put(&mut self, text: impl AsRef<[u8]>) {
        self.output.extend_from_slice(text.as_ref());
    }

    fn put_formatted(&mut self, text: fmt::Arguments) {
        // Writing to memory cannot fail.
        _ = self.output.write_fmt(text);
    }

    fn put_name(&mut self, helper: Helper) {
        self.put(HELPER_PREFIX);
        self.put(helper.name());
    }

    fn put_lookup(&mut self, helper: Helper) {
        self.put("(-\"");
        self.put_name(helper);
        self.put("\")");
    }

    fn put_helper(&mut self, helper: Helper) {
        match (self.linkage, helper) {
            (Linkage::Locals, _) => self.put_name(helper),
            (Linkage::Lookup, Helper::Literals) => self.put_lookup(Helper::SharedLiterals),
            (Linkage::Lookup, _) => self.put_lookup(helper),
        }
    }

    fn declare(&mut self, is_used: [bool; Helper::ALL.len()]) {
        for helper in Helper::ALL {
            if is_used[helper as usize] && self.linkage == Linkage::Locals {
                self.put("local ");
                self.put_name(helper);
                self.put("=");
                self.put_lookup(helper);
                self.put(";");
            }
        }
    }

    fn fill(&mut self, plan: &ComparisonPlan, part: usize) {
        let Comparison { operator, operator_span, right, .. } = plan.comparison;
        let is_negated = *operator == Operator::NotEqual;
        let source = self.source;
        for byte in plan.form[part].bytes() {
            match byte {
                b'P' => self.put_helper(Helper::Probe),
                b'H' => self.put_helper(plan.helper),
                // Where the form negates the result, the operator must not.
                b'O' if is_negated && plan.helper == Helper::Equal => self.put("=="),
                b'O' => self.put(&source[operator_span.clone()]),
                b'A' => self.put(plan.left),
                b'B' => self.put(plan.right),
                b'X' => self.put(if plan.is_left_suspect { plan.left } else { plan.right }),
                b'<' if right.expression.has_many_values() => self.put("("),
                b'>' if right.expression.has_many_values() => self.put(")"),
                b'R' if plan.rereads_left => {
                    self.put(",");
                    self.put(plan.left);
                }
                b'N' if is_negated => self.put("not "),
                b'<' | b'>' | b'R' | b'N' => {}
                _ => self.output.push(byte),
            }
        }
    }

    fn open_concatenation(&mut self, helper: Helper) {
        self.put(" (");
        self.put_helper(helper);
        self.put("(");
    }

    fn close_concatenation(&mut self, operands: &[Operand], last_kept: Option<usize>) {
        let is_truncated = operands.last().is_some_and(|last| last.expression.has_many_values());
        self.put(if is_truncated { "))or " } else { ")or " });
        for (index, operand) in operands.iter().enumerate() {
            self.put(if index > 0 { " .. " } else { "" });
            if let Some(text) = self.unchanging(operand) {
                self.put(text);
                continue;
            }
            let text = &self.source[operand.span.clone()];
            let name =
                text.rsplit(|&byte| !is_name_byte(byte)).next().filter(|_| operand.expression.shape == Shape::Place);
            let position = index as i32 + 1;
            self.put_kept_operand(
                if Some(index) == last_kept { -position } else { position },
                name.unwrap_or_default(),
            );
        }
        self.put(")");
    }

    /// Takes an operand back from the helper: as a field, if it has a name.
    fn put_kept_operand(&mut self, position: i32, name: &[u8]) {
        if !name.is_empty() {
            self.put("({");
            self.put(name);
            self.put("=");
        }
        self.put_helper(Helper::Concatenate);
        self.put_formatted(format_args!("({position})"));
        if !name.is_empty() {
            self.put("}).");
            self.put(name);
        }
    }

    fn change(&mut self, span: Range<usize>, change: Change) {
        let text = &self.source[span];
        match change {
            Change::Cdata { is_negated } => {
                self.put(" ");
                self.put_helper(Helper::Literals);
                self.put(if is_negated { "[\"-" } else { "[\"" });
                self.put(text);
                self.put("\"]");
            }
            Change::Integer(value) => self.put_formatted(format_args!("{value}")),
            Change::Float(f64::INFINITY) => self.put("1e999"),
            Change::Float(value) => self.put_formatted(format_args!("{value:e}")),
            Change::String => write_portable_string(text, &mut self.output),
            Change::Text(text) => self.put(text),
            Change::Label(number) => self.put_formatted(format_args!("{LABEL_PREFIX}{number}")),
            Change::Goto { label, skipped_locals } => {
                self.put_formatted(format_args!("{GOTO_PREFIX}{label}_{skipped_locals}=true,true end"));
            }
            Change::DoWithCopy(name) => {
                let name = self.name_at(name);
                self.put([b"do local ", name, b"=", name, b";"].concat());
            }
        }
    }
}
