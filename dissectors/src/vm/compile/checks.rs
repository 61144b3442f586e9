//! Keeps the two numbers that a `verify` compares, so that a bad frame can show both of them.
//!
//! A spec seldom writes `verify sent == computed`. More often it names the comparison first, as in
//! `let is_sound = peek(n) == crc(...)`, and verifies that name later. So each variable that a
//! `verify` names gets two registers, and the comparison that sets it leaves its operands there.

use super::Compiler;
use crate::ir::{Action, BinaryOp, Block, Comparison, Expr, Literal, Node, Spec, VariableId};
use crate::vm::op::{CheckOperands, Op, Register};

/// The variables of a spec that take part in its checks.
#[derive(Default)]
pub struct CheckVariables {
    /// Those that hold the result of a check algorithm.
    computed: Vec<VariableId>,
    /// Those that a `verify` names, and that a comparison with such a result sets.
    pub verified: Vec<VariableId>,
}

/// The comparison being compiled, and the registers that its operands go to.
#[derive(Clone, Copy)]
pub struct Capture<'a> {
    sent: &'a Expr,
    computed: &'a Expr,
    registers: CheckOperands,
}

impl CheckVariables {
    pub fn of(spec: &Spec) -> Self {
        let (mut assignments, mut named) = (Vec::new(), Vec::new());
        let groups = spec.groups.iter().map(|group| &group.body);
        let mut blocks: Vec<&Block> = groups.chain([&spec.layout, &spec.conversation]).collect();
        while let Some(block) = blocks.pop() {
            for statement in block {
                match &statement.action {
                    Action::Assign { variable, value, .. } => assignments.push((*variable, value)),
                    Action::Verify(condition) => named.extend(tested_variables(condition)),
                    action => blocks.extend(action.blocks()),
                }
            }
        }
        let mut found = Self::default();
        let computed = assignments.iter().filter(|(_, value)| found.is_computed(value));
        found.computed = computed.map(|&(variable, _)| variable).collect();
        for (variable, value) in assignments {
            if named.iter().any(|&(name, _)| name == variable)
                && found.comparison(value).is_some()
                && !found.verified.contains(&variable)
            {
                found.verified.push(variable);
            }
        }
        found
    }

    /// Whether the value depends on a check algorithm, directly or through one variable.
    fn is_computed(&self, value: &Expr) -> bool {
        let mut is_computed = false;
        value.visit(&mut |part| match part.node {
            Node::Check(..) => is_computed = true,
            Node::Variable(None, variable) => is_computed |= self.computed.contains(&variable),
            _ => {}
        });
        is_computed
    }

    /// The sent and the computed side of the first `==` or `^` on which the value rests.
    fn comparison<'e>(&self, value: &'e Expr) -> Option<(&'e Expr, &'e Expr)> {
        conjuncts(value).into_iter().find_map(|part| {
            let (Node::Compare(Comparison::Equal, a, b) | Node::Binary(BinaryOp::BitXor, a, b)) =
                &part.node
            else {
                return None;
            };
            [(&**a, &**b), (&**b, &**a)].into_iter().find(|(sent, computed)| {
                let is_constant = matches!(sent.node, Node::Literal(_));
                self.is_computed(computed) && !self.is_computed(sent) && !is_constant
            })
        })
    }
}

impl<'a> Compiler<'a> {
    /// The registers that go with a verified variable. They follow the variables, so that they are
    /// reset for each frame and restored when an attempt is undone.
    fn check_operands(&self, variable: VariableId) -> Option<CheckOperands> {
        let index = self.checks.verified.iter().position(|&verified| verified == variable)?;
        let sent = (self.program.variable_count - 2 * (index + 1)) as Register;
        Some(CheckOperands { sent, computed: sent + 1, mask: u32::MAX })
    }

    /// Prepares for a statement that sets `variable`: to `value`, or else from the frame's bytes.
    pub fn capture_check(&mut self, variable: VariableId, value: Option<&'a Expr>) {
        if let Some(registers) = self.check_operands(variable) {
            self.begin_capture(registers, value);
        }
    }

    /// The operands are first made absent, since an `and` may end before it reaches them.
    fn begin_capture(&mut self, registers: CheckOperands, value: Option<&'a Expr>) {
        let from = self.nothing();
        self.emit(Op::Copy { to: registers.computed, from });
        let sides = value.and_then(|value| self.checks.comparison(value));
        self.capture = sides.map(|(sent, computed)| Capture { sent, computed, registers });
    }

    /// The register in which this very expression must be left, if it is an operand of a check.
    pub fn captured(&self, expression: &Expr) -> Option<Register> {
        let Capture { sent, computed, registers } = self.capture?;
        let sides = [(sent, registers.sent), (computed, registers.computed)];
        sides.into_iter().find(|(side, _)| std::ptr::eq(*side, expression)).map(|(_, to)| to)
    }

    pub fn verify(&mut self, condition: &'a Expr) -> Op {
        let mut check = tested_variables(condition).into_iter().find_map(|(variable, mask)| {
            self.check_operands(variable).map(|operands| CheckOperands { mask, ..operands })
        });
        if self.checks.comparison(condition).is_some() {
            let (sent, computed) = (self.scratch(), self.scratch());
            let registers = CheckOperands { sent, computed, mask: u32::MAX };
            self.begin_capture(registers, Some(condition));
            check = Some(registers);
        }
        Op::Verify { holds: self.value(condition), check }
    }
}

/// The parts that `and` joins, with any `??` and its default left off.
fn conjuncts(condition: &Expr) -> Vec<&Expr> {
    match &condition.node {
        Node::And(a, b) => [conjuncts(a), conjuncts(b)].concat(),
        Node::OrElse(value, _) => conjuncts(value),
        _ => vec![condition],
    }
}

/// The variables that a condition tests as `name`, `name == 0` or `name & MASK == 0`, each with the
/// mask of the bits that count.
fn tested_variables(condition: &Expr) -> Vec<(VariableId, u32)> {
    let tested = |mut part: &Expr| {
        let mut mask = u32::MAX;
        if let Node::Compare(Comparison::Equal, value, zero) = &part.node
            && zero.node == Node::Literal(Literal::Int(0))
        {
            part = value;
            if let Node::Binary(BinaryOp::BitAnd, value, bits) = &part.node
                && let Node::Literal(Literal::Int(bits)) = bits.node
            {
                (part, mask) = (value, bits as u32);
            }
        }
        if let Node::Variable(None, variable) = part.node { Some((variable, mask)) } else { None }
    };
    conjuncts(condition).into_iter().filter_map(tested).collect()
}
