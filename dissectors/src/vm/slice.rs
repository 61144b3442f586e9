//! Finds the statements that each program needs.

use crate::ir::{Action, Builtin, Expr, Node, Spec, Statement, VariableId};

/// Which parts of a row to decode. A decoder is faster when fewer are wanted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Want {
    /// For [`Decoded::entries`](crate::Decoded::entries).
    pub fields: bool,
    /// For [`Decoded::summary`](crate::Decoded::summary),
    /// [`Decoded::subject`](crate::Decoded::subject) and
    /// [`Decoded::reason`](crate::Decoded::reason).
    pub summary: bool,
    /// For [`Decoded::readings`](crate::Decoded::readings).
    pub readings: bool,
}

const EVERYTHING: Want = Want { fields: true, summary: true, readings: true };

/// How a variable is read.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Use {
    pub is_read: bool,
    /// Another frame reads it.
    pub is_shared: bool,
    /// It is read through `name[n]` or `count(name)`.
    pub is_tracked: bool,
}

/// The part of a spec that one program runs.
#[derive(Default)]
pub struct Slice {
    /// Whether each statement is kept, by its id.
    pub kept: Vec<bool>,
    /// The statements whose queries to the outside go through the log.
    pub logged: Vec<bool>,
    pub variables: Vec<Use>,
    /// What a decoding program shows; none for a judging one.
    pub want: Option<Want>,
    /// Whether the program tracks the bytes that each field came from.
    pub has_spans: bool,
}

/// Makes slices that agree on what is logged.
pub struct Slices<'a> {
    spec: &'a Spec,
    logged: Vec<bool>,
}

impl<'a> Slices<'a> {
    /// Prepares the slices of a spec. Without logging the judging slice is smaller, but no decoding
    /// slice can follow it.
    pub fn new(spec: &'a Spec, is_logging: bool) -> Self {
        let mut slices = Self { spec, logged: vec![false; spec.statement_count] };
        if is_logging {
            let everything = slices.decoding(EVERYTHING);
            for block in spec
                .groups
                .iter()
                .map(|group| &group.body)
                .chain([&spec.layout, &spec.conversation])
            {
                slices.log_queries(block, &everything.kept);
            }
        }
        slices
    }

    fn log_queries(&mut self, block: &[Statement], kept: &[bool]) {
        for Statement { id, action, .. } in block.iter().filter(|statement| kept[statement.id]) {
            self.logged[*id] =
                matches!(action, Action::Try(_)) || action.expressions().into_iter().any(has_query);
            action.blocks().into_iter().for_each(|inner| self.log_queries(inner, kept));
        }
    }

    pub fn judging(&self) -> Slice {
        self.closure(None)
    }

    pub fn decoding(&self, want: Want) -> Slice {
        self.closure(Some(want))
    }

    /// The slice that decodes everything, and tracks the bytes of each field too.
    pub fn decoding_with_spans(&self) -> Slice {
        Slice { has_spans: true, ..self.decoding(EVERYTHING) }
    }

    /// Keeps what is needed for its own sake, then whatever sets a variable that kept statements read.
    fn closure(&self, want: Option<Want>) -> Slice {
        let mut slice = Slice {
            kept: vec![false; self.spec.statement_count],
            logged: self.logged.clone(),
            variables: vec![Use::default(); self.spec.variables.len()],
            want,
            has_spans: false,
        };
        if want.is_none() {
            let Spec { station, station_group, node, .. } = *self.spec;
            for variable in [station, station_group, node].into_iter().flatten() {
                slice.variables[variable.0].is_read = true;
            }
        }
        loop {
            let before = slice.variables.clone();
            // A group is listed after all that it uses.
            let mut groups = Vec::new();
            for group in &self.spec.groups {
                groups.push(slice.keep_needed(&group.body, &groups));
            }
            slice.keep_needed(&self.spec.layout, &groups);
            slice.keep_needed(&self.spec.conversation, &groups);
            if slice.variables == before {
                return slice;
            }
        }
    }
}

impl Slice {
    pub fn shows_fields(&self) -> bool {
        self.want.is_some_and(|want| want.fields)
    }

    pub fn needs(&self, variable: VariableId) -> bool {
        self.variables[variable.0] != Use::default()
    }

    /// Whether anything in the block is kept.
    fn keep_needed(&mut self, block: &[Statement], groups: &[bool]) -> bool {
        let mut keeps_any = false;
        for Statement { id, action, .. } in block.iter().rev() {
            let mut is_needed = self.logged[*id] || self.is_root(action, groups);
            for inner in action.blocks() {
                is_needed |= self.keep_needed(inner, groups);
            }
            if is_needed && !self.kept[*id] {
                self.kept[*id] = true;
                action
                    .expressions()
                    .into_iter()
                    .for_each(|expression| expression.visit(&mut |part| self.note_use(part)));
            }
            keeps_any |= is_needed;
        }
        keeps_any
    }

    fn is_root(&self, action: &Action, groups: &[bool]) -> bool {
        match *action {
            Action::Read { .. } | Action::Skip(_) | Action::Within { .. } | Action::Require(_) => {
                true
            }
            Action::If { .. } | Action::Switch { .. } | Action::Try(_) => false,
            Action::Use(group) => groups[group.0],
            Action::Assign { variable, shown, .. } => {
                self.needs(variable) || shown.is_some() && self.shows_fields()
            }
            Action::Repeat { list, .. } => list.is_some() && self.shows_fields(),
            Action::Section { .. } => self.shows_fields(),
            Action::Phrase(..) => self.want.is_some_and(|want| want.summary),
            Action::Reading { .. } => self.want.is_some_and(|want| want.readings),
            Action::Expect { .. }
            | Action::Verify(_)
            | Action::Sender(_)
            | Action::Message(_)
            | Action::Mark(_)
            | Action::Raise(_)
            | Action::Poll(_)
            | Action::Timing(_)
            | Action::Ask(_)
            | Action::Answer(_)
            | Action::Remember { .. }
            | Action::ForgetAll(_) => self.want.is_none(),
        }
    }

    fn note_use(&mut self, expression: &Expr) {
        match expression.node {
            // A decoding program finds these in the log.
            Node::Variable(Some(_), _) | Node::Nth(Some(_), ..) | Node::Count(Some(_), _)
                if self.want.is_some() => {}
            Node::Variable(Some(_), variable) => self.variables[variable.0].is_shared = true,
            Node::Variable(None, variable) => self.variables[variable.0].is_read = true,
            Node::Nth(_, variable, _) | Node::Count(_, variable) => {
                self.variables[variable.0].is_tracked = true
            }
            _ => {}
        }
    }
}

fn has_query(expression: &Expr) -> bool {
    use Builtin::{Answered, Awaiting, Echoed, Gap, Paired, Refused, Repeats};
    let mut asks = false;
    expression.visit(&mut |part| {
        asks |= matches!(
            part.node,
            Node::Variable(Some(_), _)
                | Node::Nth(Some(_), ..)
                | Node::Count(Some(_), _)
                | Node::Recall(..)
                | Node::Builtin(Repeats | Paired | Awaiting | Answered | Refused | Echoed | Gap)
        );
    });
    asks
}
