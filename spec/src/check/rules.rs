//! Checks timing rules, and the statements that feed them.

use linetap_wire::Sender;

use super::expressions::convert;
use super::outline::Configured;
use super::settings::{Settings, only_value, word};
use super::{Checker, Place, names};
use crate::ir::{
    Bound, Expr, Figure, Kind, Literal, Measure, Node, OptionId, Rule, RuleId, Timing, Verb,
};
use crate::syntax::ast::{self, Name, Setting};
use crate::syntax::{Parsed, Span};

const LEAST: [&str; 2] = ["at_least", "above"];
const MOST: [&str; 2] = ["at_most", "below"];

/// These may end in `when CONDITION`.
const CONDITIONAL: [&str; 9] =
    ["kind", "at_least", "above", "at_most", "below", "exempt", "unseen", "excused", "tip"];
const PLAIN: [&str; 7] = ["measure", "from", "ignore_above", "unit", "finding", "source", "advice"];

fn settings_of<'a>(rule: &Configured<'a>) -> Parsed<Settings<'a>> {
    Settings::with_conditions(rule, &PLAIN, &CONDITIONAL)
}

/// The measure, and its operand if it takes one.
fn measure_in<'a>(settings: &Settings<'a>) -> Parsed<(Measure, Option<&'a ast::Expr>)> {
    let setting = settings.required("measure")?;
    let named = setting.values.first().map_or_else(|| only_value(setting), Ok)?;
    let measure = word(named, &Measure::ALL)?;
    match (measure, &setting.values[1..]) {
        (Measure::Formula | Measure::Clock, [operand]) => Ok((measure, Some(operand))),
        (Measure::Formula, _) => {
            Err(named.span.problem("one value follows, as in `formula period`"))
        }
        (Measure::Clock, _) => Err(named.span.problem("its turn follows, as in `clock 60 min`")),
        _ => only_value(setting).map(|_| (measure, None)),
    }
}

fn verbs_of(measure: Measure) -> &'static [Verb] {
    match measure {
        Measure::Stopwatch => &[Verb::Start, Verb::Stop, Verb::Cancel],
        Measure::Interval => &[Verb::Tick, Verb::Cancel],
        Measure::Clock => &[Verb::Start, Verb::Judge],
        Measure::Value | Measure::OneIn => &[Verb::Judge],
        _ if measure.is_judged_last() => &[],
        _ => &[Verb::Judge, Verb::Cancel],
    }
}

impl Checker<'_> {
    pub fn rule(&mut self, id: RuleId, written: &Configured<'_>) -> Parsed<Rule> {
        let settings = settings_of(written)?;
        let (measure, operand) = measure_in(&settings)?;
        let unit = match settings.optional("unit")? {
            Some(unit) => self.fixed_text(unit)?,
            None => measure.unit().to_owned(),
        };
        let side = |setting| {
            word(only_value(setting)?, &[("master", Sender::Master), ("slave", Sender::Slave)])
        };
        // What is needed while frames come cannot wait for the line's figures.
        self.has_figures = measure.is_judged_last();
        let operand = operand.map(|it| self.expression_of(Kind::Float, it)).transpose()?;
        let (least, most) =
            (self.bound(&settings, LEAST, &unit)?, self.bound(&settings, MOST, &unit)?);
        let ignore_above = settings.optional("ignore_above")?;
        let ignore_above = ignore_above.map(|it| self.quantity(it, &unit)).transpose()?;

        self.has_figures = true;
        let kind = settings.required("kind")?;
        let kinds = [("hard", (true, false)), ("advice", (false, false)), ("note", (false, true))];
        let (is_hard, is_note) = word(only_value(kind)?, &kinds)?;
        if let Some(condition) = kind.condition.as_ref().filter(|_| !is_hard) {
            return Err(condition.span.problem("say when the rule is hard; else it is advice"));
        }
        let rule = Rule {
            id: written.name.text.clone(),
            title: written.title.to_owned(),
            is_hard: self.only_when(kind, Literal::Bool(is_hard).into())?,
            is_note,
            measure,
            operand,
            side: settings.optional("from")?.map(side).transpose()?,
            is_selective: self.pass.judged.contains(&id),
            least,
            most,
            ignore_above,
            unit,
            exempt: self.remark(settings.optional("exempt")?)?,
            unseen: self.remark(settings.optional("unseen")?)?,
            excused: self.remark(settings.optional("excused")?)?,
            tip: self.remark(settings.optional("tip")?)?,
            finding: match settings.optional("finding")? {
                Some(finding) => self.fixed_text(finding)?,
                None => format!("The rule \"{}\" is broken", written.title),
            },
            source: self.fixed_text(settings.required("source")?)?,
            advice: self.remark(Some(settings.required("advice")?))?,
        };
        self.has_figures = false;
        Ok(rule)
    }

    /// The limit that is written with either of two words, of which the second is strict.
    fn bound(
        &mut self,
        settings: &Settings<'_>,
        [lenient, strict]: [&'static str; 2],
        unit: &str,
    ) -> Parsed<Option<Bound>> {
        let (setting, is_strict) = match (settings.optional(lenient)?, settings.optional(strict)?) {
            (Some(_), Some(second)) => {
                return Err(second.name.span.problem(format!("write `{lenient}` or `{strict}`")));
            }
            (Some(setting), None) => (setting, false),
            (None, Some(setting)) => (setting, true),
            (None, None) => return Ok(None),
        };
        let limit = self.quantity(setting, unit)?;
        Ok(Some(Bound { limit: self.only_when(setting, limit)?, is_strict }))
    }

    /// A float. A time must be written with its unit.
    fn quantity(&mut self, setting: &Setting, unit: &str) -> Parsed<Expr> {
        let written = only_value(setting)?;
        match self.expression(written)? {
            Expr { kind: Kind::Int, .. } if unit == "ms" => self.duration(setting),
            value => convert(value, Kind::Float, written.span),
        }
    }

    fn remark(&mut self, setting: Option<&Setting>) -> Parsed<Expr> {
        let Some(setting) = setting else { return Ok(Literal::Nothing.into()) };
        let text = self.expression_of(Kind::Text, only_value(setting)?)?;
        self.only_when(setting, text)
    }

    /// The value, which is absent unless the setting's condition holds.
    fn only_when(&mut self, setting: &Setting, value: Expr) -> Parsed<Expr> {
        let Some(condition) = &setting.condition else { return Ok(value) };
        let (condition, kind) = (self.expression_of(Kind::Bool, condition)?, value.kind);
        Ok(Expr { kind, node: Node::If(Box::new([condition, value, Literal::Nothing.into()])) })
    }

    /// The line's figure of this name, where a rule may use it.
    pub fn figure(&self, name: &Name) -> Option<Expr> {
        let place =
            Figure::ALL.iter().position(|(word, _)| self.has_figures && *word == name.text)?;
        let option = OptionId(self.outline.options.len() + place);
        Some(Expr { kind: Kind::Float, node: Node::Option(option) })
    }

    pub fn timing(&mut self, written: &ast::Timing, span: Span) -> Parsed<Timing> {
        self.only_in(Place::Conversation, span, "a statement about a rule")?;
        let rules = &self.outline.rules;
        let ids = || rules.iter().map(|rule| rule.name.text.as_str());
        let rule = ids().position(|id| id == written.rule.text);
        let rule = RuleId(rule.ok_or_else(|| names::unknown(&written.rule, "rule", ids()))?);
        let settings = settings_of(&rules[rule.0])?;
        let (measure, _) = measure_in(&settings)?;
        if !verbs_of(measure).contains(&written.verb) {
            let suited = Verb::ALL.iter().filter(|(_, verb)| verbs_of(measure).contains(verb));
            let suited: Vec<_> = suited.map(|(word, _)| *word).collect();
            let suited = if suited.is_empty() { "no statement".into() } else { suited.join(", ") };
            return Err(span.problem(format!("the measure of this rule takes {suited}")));
        }
        let takes_value = matches!(measure, Measure::Value | Measure::OneIn | Measure::Clock);
        if takes_value != written.value.is_some() {
            let wanted = if takes_value { "needs `= VALUE`" } else { "takes no value" };
            return Err(span.problem(format!("the measure of this rule {wanted}")));
        }
        if written.verb == Verb::Judge {
            self.pass.judged.push(rule);
        }
        let has_least = LEAST.iter().any(|word| settings.all(word).next().is_some());
        let (least, most) = match &written.against {
            Some(ast::Expr { node: ast::Node::Range(low, high), .. }) => {
                (Some(&**low), Some(&**high))
            }
            limit if has_least => (limit.as_ref(), None),
            limit => (None, limit.as_ref()),
        };
        self.has_capture_time = true;
        let mut float = |value: Option<&ast::Expr>| {
            value.map_or(Ok(Literal::Nothing.into()), |it| self.expression_of(Kind::Float, it))
        };
        let [value, least, most] = [written.value.as_ref(), least, most].map(&mut float);
        self.has_capture_time = false;
        let values = [value?, least?, most?];
        Ok(Timing { verb: written.verb, rule, keys: self.expressions(&written.keys)?, values })
    }
}
