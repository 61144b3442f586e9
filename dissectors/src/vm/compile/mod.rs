//! Compiles a slice of the checked form to a program.

mod checks;
mod conditions;
mod expressions;
mod repeats;
mod statements;

use std::sync::Arc;

use foldhash::HashMap;
use linetap_wire::Sender;

use self::checks::{Capture, CheckVariables};
use super::op::{Exits, Op, Register, Target};
use super::program::{LineValue, Program};
use super::slice::Slice;
use super::spans::SpanStep;
use super::{Arena, Value};
use crate::ir::{self, Literal};
use crate::vm::checksum::Calculator;

impl Program {
    pub fn of_slice(spec: &Arc<ir::Spec>, calculators: &Arc<[Calculator]>, slice: &Slice) -> Self {
        let is_judging = slice.want.is_none();
        let checks = if is_judging { CheckVariables::of(spec) } else { CheckVariables::default() };
        let mut compiler = Compiler::new(spec, calculators, slice, checks);
        // Compiling for each side apart settles every `from_master` beforehand.
        for sender in [Sender::Master, Sender::Slave] {
            compiler.sender = sender;
            compiler.program.layout[sender as usize] = compiler.label_here();
            compiler.track_span(SpanStep::Reset);
            compiler.block(&spec.layout);
            compiler.emit(Op::Finish);
            compiler.program.conversation[sender as usize] = compiler.label_here();
            compiler.block(&spec.conversation);
            compiler.emit(Op::End);
        }
        let nothing = compiler.nothing();
        let register_of = |variable: Option<ir::VariableId>| {
            variable.and_then(|it| compiler.variables[it.0]).unwrap_or(nothing)
        };
        compiler.program.result = register_of(spec.station);
        compiler.program.station_group = register_of(spec.station_group);
        compiler.program.node = register_of(spec.node);
        compiler.finish()
    }

    /// A program whose result is an expression of the line's values alone.
    pub fn of_formula(
        spec: &Arc<ir::Spec>,
        calculators: &Arc<[Calculator]>,
        formula: &ir::Expr,
    ) -> Self {
        let nothing = Slice::default();
        let mut compiler = Compiler::new(spec, calculators, &nothing, CheckVariables::default());
        compiler.program.layout = [compiler.label_here(); 2];
        compiler.program.result = compiler.value(formula);
        compiler.program.conversation = [compiler.label_here(); 2];
        compiler.emit(Op::End);
        compiler.finish()
    }
}

/// A literal as a key, which a float cannot be.
#[derive(PartialEq, Eq, Hash)]
enum Constant {
    Nothing,
    Int(i64),
    Float(u64),
    Text(String),
}

struct Compiler<'a> {
    spec: &'a ir::Spec,
    slice: &'a Slice,
    program: Program,
    /// The register and the history of each variable that needs one.
    variables: Vec<Option<Register>>,
    histories: Vec<Option<u32>>,
    constants: HashMap<Constant, Register>,
    /// Scratch registers; the first `scratch_used` hold something.
    scratch: Vec<Register>,
    scratch_used: usize,
    labels: Vec<Target>,
    sender: Sender,
    /// The round of the innermost repeat.
    index: Register,
    /// The statement being compiled logs its queries.
    is_logging: bool,
    checks: CheckVariables,
    capture: Option<Capture<'a>>,
}

impl<'a> Compiler<'a> {
    fn new(
        spec: &'a Arc<ir::Spec>,
        calculators: &Arc<[Calculator]>,
        slice: &'a Slice,
        checks: CheckVariables,
    ) -> Self {
        let uses = || slice.variables.iter().enumerate();
        let shared = uses().filter(|(_, used)| used.is_shared);
        let private = uses().filter(|(_, used)| used.is_read && !used.is_shared);
        let mut variables = vec![None; slice.variables.len()];
        let mut histories = variables.clone();
        for (register, (variable, _)) in (0..).zip(shared.clone().chain(private)) {
            variables[variable] = Some(register);
        }
        for (history, (variable, _)) in (0..).zip(uses().filter(|(_, used)| used.is_tracked)) {
            histories[variable] = Some(history);
        }
        let variable_count = variables.iter().flatten().count() + 2 * checks.verified.len();
        let [content, opener, nothing] =
            [0, 1, 2].map(|offset| variable_count as Register + offset);
        let program = Program {
            spec: Arc::clone(spec),
            calculators: Arc::clone(calculators),
            ops: Vec::new(),
            layout: [0; 2],
            conversation: [0; 2],
            registers: vec![Value::Nothing; nothing as usize + 1],
            shared_count: shared.count(),
            variable_count,
            history_count: histories.iter().flatten().count(),
            constants: Arena::default(),
            line_values: Vec::new(),
            content,
            opener,
            result: nothing,
            station_group: nothing,
            node: nothing,
            targets: Vec::new(),
            messages: Vec::new(),
            switches: Vec::new(),
            number_lists: Vec::new(),
            pattern_sets: Vec::new(),
            byte_sets: Vec::new(),
            lists: Vec::new(),
            reading_details: Vec::new(),
            timings: Vec::new(),
            span_steps: Vec::new(),
            field_at: Vec::new(),
        };
        Self {
            spec,
            slice,
            program,
            variables,
            histories,
            constants: HashMap::default(),
            scratch: Vec::new(),
            scratch_used: 0,
            labels: Vec::new(),
            sender: Sender::Master,
            index: nothing,
            is_logging: false,
            checks,
            capture: None,
        }
    }

    /// Replaces labels with places, going straight to the end of any chain of jumps.
    fn finish(mut self) -> Program {
        let mut places = self.labels.clone();
        for place in &mut places {
            while let Op::Jump(label) = self.program.ops[*place as usize] {
                *place = self.labels[label as usize];
            }
        }
        // A jump to the end is the end.
        for place in 0..self.program.ops.len() {
            if let Op::Jump(label) = self.program.ops[place]
                && let last @ (Op::Finish | Op::End) =
                    self.program.ops[places[label as usize] as usize]
            {
                self.program.ops[place] = last;
            }
        }
        let resolve = |target: &mut Target| *target = places[*target as usize];
        let Program { ops, switches, targets, layout, conversation, .. } = &mut self.program;
        ops.iter_mut().for_each(|op| op.for_each_target(resolve));
        let in_switches = switches.iter_mut().flat_map(|switch| &mut switch.cases);
        in_switches.chain(targets).chain(layout).chain(conversation).for_each(resolve);
        skip_repeated_tests(ops);
        self.program
    }

    fn emit(&mut self, op: Op) {
        self.program.ops.push(op);
    }

    /// Emits a step of the bookkeeping of spans, if this program keeps them.
    fn track_span(&mut self, step: SpanStep) {
        if self.slice.has_spans {
            let step = push(&mut self.program.span_steps, step);
            self.emit(Op::TrackSpan(step));
        }
    }

    fn here(&self) -> Target {
        self.program.ops.len() as Target
    }

    fn label(&mut self) -> Target {
        push(&mut self.labels, 0)
    }

    fn label_here(&mut self) -> Target {
        let here = self.here();
        push(&mut self.labels, here)
    }

    fn place(&mut self, label: Target) {
        self.labels[label as usize] = self.here();
    }

    fn scratch(&mut self) -> Register {
        if self.scratch_used == self.scratch.len() {
            self.scratch.push(push(&mut self.program.registers, Value::Nothing));
        }
        self.scratch_used += 1;
        self.scratch[self.scratch_used - 1]
    }

    fn constant(&mut self, literal: &Literal) -> Register {
        let Program { registers, constants, .. } = &mut self.program;
        let key = match *literal {
            Literal::Nothing => Constant::Nothing,
            Literal::Bool(truth) => Constant::Int(truth.into()),
            Literal::Int(number) => Constant::Int(number),
            Literal::Float(number) => Constant::Float(number.to_bits()),
            Literal::Text(ref text) => Constant::Text(text.clone()),
        };
        *self.constants.entry(key).or_insert_with(|| push(registers, constants.literal(literal)))
    }

    fn nothing(&mut self) -> Register {
        self.constant(&Literal::Nothing)
    }

    fn line_value(&mut self, value: LineValue) -> Register {
        let Program { registers, line_values, .. } = &mut self.program;
        line_values.iter().find(|known| known.0 == value).map(|known| known.1).unwrap_or_else(
            || {
                let register = push(registers, Value::Nothing);
                line_values.push((value, register));
                register
            },
        )
    }
}

/// Where a test leads straight to the same test, leads it on to that one's outcome.
fn skip_repeated_tests(ops: &mut [Op]) {
    for place in (0..ops.len()).rev() {
        let Op::IsWithin { value, low, high, exits } = ops[place] else { continue };
        let beyond = |target: Target, truth: Option<bool>| match ops[target as usize] {
            Op::IsWithin { value: same, low: from, high: to, exits }
                if same == value && (truth.is_none() || (from, to) == (low, high)) =>
            {
                exits.of(truth)
            }
            _ => target,
        };
        let (yes, no) = (beyond(exits.yes, Some(true)), beyond(exits.no, Some(false)));
        let exits = Exits { yes, no, absent: beyond(exits.absent, None) };
        ops[place] = Op::IsWithin { value, low, high, exits };
    }
}

/// Appends an item and gives its index.
fn push<T>(list: &mut Vec<T>, item: T) -> u32 {
    list.push(item);
    list.len() as u32 - 1
}

/// An index from each list of patterns to its place among the lists.
fn index_of<'p>(lists: impl IntoIterator<Item = &'p [ir::Pattern]>) -> ir::PatternIndex {
    let mut index = ir::PatternIndex::default();
    for (target, patterns) in lists.into_iter().enumerate() {
        patterns.iter().for_each(|pattern| _ = index.insert(pattern, target));
    }
    index
}
