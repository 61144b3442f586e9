//! Regions and attempts: how a layout goes on when the bytes do not fit it.

use super::cursor::{self, Cursor, Extent, Region};
use super::machine::{RunEnd, State};
use super::op::{CheckOperands, Conversion, Target};
use super::registers::Registers;
use super::{Problem, Value, Verdict};
use crate::Checksum;
use crate::ir::Coding;

/// A copy of all that one block of a `try` may change, from which it can be undone. It holds no
/// output, since only judging programs make attempts.
pub struct Checkpoint {
    next: Target,
    history_lengths: Vec<usize>,
    cursor: Cursor,
    region_count: usize,
    verdict: Verdict,
    change_count: usize,
    log_length: usize,
}

impl State {
    pub(super) fn begin_attempt(&mut self, variables: &[Value], next: Target) {
        self.kept_variables.extend_from_slice(variables);
        self.checkpoints.push(Checkpoint {
            next,
            history_lengths: self.histories.lengths(),
            cursor: self.cursor,
            region_count: self.regions.len(),
            verdict: self.verdict,
            change_count: self.changes.len(),
            log_length: self.log.len(),
        });
    }

    pub(super) fn settle_attempt(&mut self, variable_count: usize) {
        self.checkpoints.pop();
        self.kept_variables.truncate(self.checkpoints.len() * variable_count);
    }

    /// Gives the variables the values that they had before the attempt that was just undone.
    pub(super) fn restore(&mut self, variables: &mut [Value]) {
        let start = self.checkpoints.len() * variables.len();
        variables.copy_from_slice(&self.kept_variables[start..]);
        self.kept_variables.truncate(start);
    }

    /// Undoes the innermost attempt, if one is under way, and gives the place of the next, which
    /// starts by restoring the variables.
    fn undo_attempt(&mut self) -> Option<Target> {
        let checkpoint = self.checkpoints.pop()?;
        self.histories.truncate(&checkpoint.history_lengths);
        self.cursor = checkpoint.cursor;
        self.regions.truncate(checkpoint.region_count);
        self.verdict = checkpoint.verdict;
        self.changes.truncate(checkpoint.change_count);
        self.log.truncate(checkpoint.log_length);
        Some(checkpoint.next)
    }

    /// Marks the frame malformed and goes on at `next`.
    pub(super) fn fault(&mut self, problem: Problem, next: Target) -> Target {
        self.undo_attempt().unwrap_or_else(|| {
            self.verdict.problem.get_or_insert(problem);
            next
        })
    }

    /// Handles a failed `verify`, and goes on at `next`.
    pub(super) fn fail_check(
        &mut self,
        check: Option<CheckOperands>,
        registers: &[Value],
        next: Target,
    ) -> Target {
        self.undo_attempt().unwrap_or_else(|| {
            let mismatch = check.and_then(|CheckOperands { sent, computed, mask }| {
                let side =
                    |register| Some(u32::try_from(registers.at(register).int()?).ok()? & mask);
                side(sent).zip(side(computed)).filter(|(sent, computed)| sent != computed)
            });
            self.verdict.failed_check = self.verdict.failed_check.or(mismatch);
            self.verdict.checksum = Checksum::Bad;
            next
        })
    }

    /// Handles an operation at `place` that needs more bytes than there are.
    pub(super) fn overrun(&mut self, place: Target) -> Target {
        match self.cursor.extent {
            Extent::Growing => self.stop(RunEnd::NeedMore),
            Extent::Final => self.undo_attempt().unwrap_or_else(|| self.stop(RunEnd::RanOut)),
            Extent::Exact => {
                self.undo_attempt().unwrap_or_else(|| self.abandon(Problem::TooShort(place)))
            }
        }
    }

    /// Handles a size that is too large, negative or absent.
    pub(super) fn bad_size(&mut self, size: Value, place: Target) -> Target {
        if size.size().is_none() && self.cursor.extent != Extent::Exact {
            self.break_off()
        } else {
            self.overrun(place)
        }
    }

    /// Gives up the innermost region, or else the whole layout.
    fn abandon(&mut self, problem: Problem) -> Target {
        self.verdict.problem.get_or_insert(problem);
        self.cursor.at = self.cursor.limit;
        let Some(region) = self.regions.last() else {
            return self.stop(RunEnd::Done);
        };
        self.output.close_to(region.depth);
        region.leave
    }

    /// Handles a failed `require`.
    pub(super) fn break_off(&mut self) -> Target {
        if let Some(next_attempt) = self.undo_attempt() {
            return next_attempt;
        }
        let outermost = self.regions.first().map_or(self.cursor, |region| region.after);
        if outermost.extent == Extent::Exact {
            self.verdict.problem.get_or_insert(Problem::Broken);
            return self.stop(RunEnd::Done);
        }
        let is_in_body = self.cursor.origin == self.body.start;
        self.stop(RunEnd::Broken(
            if is_in_body { self.cursor.at } else { outermost.at } - self.body.start,
        ))
    }

    /// Reads a field of `size` bytes.
    pub(super) fn read(
        &mut self,
        to: &mut Value,
        size: Value,
        conversion: Conversion,
        place: Target,
    ) -> Target {
        let Some(field) = size.size().and_then(|size| self.cursor.take(size)) else {
            return self.bad_size(size, place);
        };
        *to = cursor::convert(conversion, field, &self.arena);
        if to.is_known() { place + 1 } else { self.fault(Problem::NotDigits(place), place + 1) }
    }

    pub(super) fn enter(
        &mut self,
        size: Value,
        coding: Coding,
        place: Target,
        leave: Target,
    ) -> Target {
        let left = self.cursor.left();
        let size = match size.size() {
            Some(size) if size <= left => size,
            Some(size) if self.cursor.extent == Extent::Exact && self.checkpoints.is_empty() => {
                self.verdict.problem.get_or_insert(Problem::Overlong(
                    u32::try_from(size - left).unwrap_or(u32::MAX),
                ));
                left
            }
            _ => return self.bad_size(size, place),
        };
        let sent = self.cursor.at..self.cursor.at + size;
        self.cursor.at = sent.end;
        let Some(inside) = self.cursor.over(sent, coding, &mut self.arena) else {
            return self.fault(Problem::NotDigits(place), leave + 1);
        };
        self.regions.push(Region { after: self.cursor, leave, depth: self.output.depth() });
        self.cursor = inside;
        place + 1
    }

    pub(super) fn leave(&mut self, next: Target) -> Target {
        let surplus = self.cursor.left();
        if let Some(region) = self.regions.pop() {
            self.cursor = region.after;
        }
        if surplus > 0 { self.fault(Problem::Surplus(surplus as u32), next) } else { next }
    }

    /// Ends the layout. A frame of exact extent must now be used up, and any other has found its
    /// length.
    #[inline]
    pub(super) fn finish(&mut self) -> Target {
        if self.cursor.extent != Extent::Exact {
            self.body.end = self.cursor.at;
        } else if self.cursor.left() > 0 {
            self.verdict.problem.get_or_insert(Problem::Surplus(self.cursor.left() as u32));
        }
        self.stop(RunEnd::Done)
    }
}
