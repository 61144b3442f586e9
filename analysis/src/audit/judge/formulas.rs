//! The figures of a line that the formulas of a spec's rules may use.

use linetap_dissectors::ir::Figure;
use linetap_wire::Nanos;

use super::periods::live_beats;
use crate::audit::measure::line::LineAudit;
use crate::audit::report::StationReport;

/// Returns one figure of a line whose usual poll `period` is given in milliseconds.
pub fn line_figure(
    line: &LineAudit,
    figure: Figure,
    stations: &[StationReport],
    period: Option<f64>,
) -> Option<f64> {
    let (spent, sound) = (line.load.total, line.load.sound);
    let in_a_cycle = |time: Nanos| {
        let mean =
            (time > Nanos::ZERO).then(|| time.as_millis_f64() / line.load.sound_cycles as f64)?;
        // The two are averaged differently, which must not make a full line look overfull.
        Some(mean.min(period?))
    };
    match figure {
        Figure::Stations => {
            Some(stations.iter().filter(|it| it.counts.requests > 0).count() as f64)
        }
        // Advice that rests on one period would harm the stations that have another.
        Figure::Period => {
            let longest = live_beats(stations).reduce(f64::max)?;
            period.map(|usual| usual.min(longest)).filter(|&usual| longest < 2.0 * usual)
        }
        Figure::SitePeriod => {
            line.site.station_period(None).map(|(period, _)| period.as_millis_f64())
        }
        Figure::WireTime => in_a_cycle(sound.busy),
        Figure::ExchangeTime => in_a_cycle(sound.busy + sound.responding),
        Figure::Idle => line.load.sound_idle_share(),
        Figure::Spare => spent.share_of(spent.busy + spent.lost).map(|used| 1.0 - used),
    }
}
