//! Works out how to read a line from its first reads, by trying the engine on them.

mod delivery;
mod findings;
mod stamps;
mod trial;

use std::sync::Arc;

use linetap_wire::{Exported, LineInfo, Nanos, Read, Reads, Wire};

use crate::setup::Origin;
use crate::setup::{names_option, option_value};
use crate::{Catalog, Choices, Protocol, Setup, SetupError};
pub use findings::Findings;
use stamps::Stamps;
use trial::Trial;

/// What a USB adapter's default latency does to stamps.
const USB_TICK: Nanos = Nanos::from_millis(16);

/// Before a long sample is tried with every protocol, so many of its bytes may show which one will do.
const GLANCE_BYTES: usize = 256;

const HURRIED_BYTES: usize = 512;

pub fn survey(
    catalog: &Catalog,
    line: &LineInfo,
    choices: &Choices,
    sample: &Reads,
) -> Result<Setup, SetupError> {
    if let Some(exported) = &line.exported {
        return as_exported(catalog, line, choices, exported);
    }
    let mut candidates = catalog.candidate_entries(choices)?;
    refuse_unknown_options(candidates.iter().map(|entry| entry.protocol()), choices)?;
    let stamps = Stamps::of(sample, line);
    let may_be_carried = line.whole_messages || choices.protocol.is_some();
    candidates.retain(|entry| may_be_carried || !entry.needs_whole_messages());
    // Messages that a carrier keeps apart read as well in a stream, so its own protocols go first.
    candidates.sort_by_key(|entry| !entry.needs_whole_messages());
    // A protocol with no intact frame cannot fit, so it is not even unpacked. An option may allow
    // further frames, and a protocol that the user names need not fit.
    let may_rule_out = choices.protocol.is_none() && choices.options.is_empty();
    let protocols = (candidates.iter())
        .filter(|entry| !may_rule_out || entry.may_have_frame_in(sample))
        .map(|entry| entry.protocol());
    let setups = protocols.clone().map(|protocol| first_setup(protocol, line, choices, &stamps));
    let mut best = if may_be_carried { None } else { at_a_glance(setups, sample)? };
    let untried = best.is_none().then_some(protocols);
    for protocol in untried.into_iter().flatten() {
        let setup = first_setup(protocol, line, choices, &stamps)?;
        let trial = Trial::run(&setup, sample);
        let fits = || match line.among_other_traffic && !trial.has_good_check {
            true => trial.evidence > 0 && stands_out(&setup, sample),
            false => trial.is_convincing(),
        };
        if choices.protocol.is_some() && !line.among_other_traffic
            || fits() && best.as_ref().is_none_or(|(_, best)| trial.evidence > best.evidence)
        {
            let is_conclusive =
                trial.is_conclusive() || protocol.spec().framing.needs_whole_messages();
            best = Some((setup, trial));
            if is_conclusive {
                break;
            }
        }
    }
    let Some((mut setup, trial)) = best else {
        let tried = candidates.iter().map(|entry| entry.id.clone()).collect();
        return Err(misfit(catalog, line, choices, sample, tried));
    };
    // A virtual port, or a device with USB built in, takes any speed and keeps to none.
    let is_recorded = setup.settings_origin == Origin::Recorded;
    if is_recorded && line.is_in_order && 2 * trial.early_replies > trial.pairs {
        let mut instant = line.clone().with_settings(None);
        instant.tunnelled = true;
        return survey(catalog, &instant, choices, sample);
    }
    setup.resolution = setup.resolution.map(|resolution| resolution.max(trial.delivery_delay));
    if Wire::BOTH
        .iter()
        .all(|&wire| sample.iter().any(|read| read.wire == wire && !read.bytes.is_empty()))
    {
        settle_wires(&mut setup, sample);
    }
    Ok(setup)
}

/// Why none of the `tried` protocols fits. A profile narrows them to its own family, so it may be
/// the profile that is wrong and not the tap.
fn misfit(
    catalog: &Catalog,
    line: &LineInfo,
    choices: &Choices,
    sample: &Reads,
    tried: Vec<String>,
) -> SetupError {
    // Among other traffic, connections with other protocols are expected, and are passed over.
    if let Some(profile) = choices.profile.clone().filter(|_| !line.among_other_traffic) {
        let unprofiled = Choices { profile: None, options: Vec::new(), ..choices.clone() };
        if let Ok(setup) = survey(catalog, line, &unprofiled, sample) {
            let protocol = setup.protocol.spec().id.clone();
            return SetupError::UnsuitedProfile { profile, protocol, suited: tried };
        }
    }
    SetupError::NoProtocolFits { bytes: sample.byte_count(), tried }
}

/// The first protocol that fits the start of a long sample, if the whole of it is conclusive.
fn at_a_glance(
    setups: impl Iterator<Item = Result<Setup, SetupError>>,
    sample: &Reads,
) -> Result<Option<(Setup, Trial)>, SetupError> {
    if sample.byte_count() < 4 * GLANCE_BYTES {
        return Ok(None);
    }
    let start = start_of(sample, GLANCE_BYTES);
    for setup in setups {
        let setup = setup?;
        if Trial::run(&setup, &start).is_promising() {
            let trial = Trial::run(&setup, sample);
            return Ok(trial.is_conclusive().then_some((setup, trial)));
        }
    }
    Ok(None)
}

/// As [`survey`], but no protocol fits unless one fits the start of the sample.
pub fn hurried_survey(
    catalog: &Catalog,
    line: &LineInfo,
    choices: &Choices,
    sample: &Reads,
) -> Result<Setup, SetupError> {
    if choices.protocol.is_none() && sample.byte_count() > HURRIED_BYTES {
        survey(catalog, line, choices, &start_of(sample, HURRIED_BYTES))?;
    }
    survey(catalog, line, choices, sample)
}

fn start_of(sample: &Reads, bytes: usize) -> Reads {
    let mut start = Reads::default();
    for read in sample.iter() {
        let room @ 1.. = bytes - start.byte_count() else { break };
        start.push(Read { bytes: &read.bytes[..read.bytes.len().min(room)], ..read });
    }
    start
}

/// Among hundreds of connections, some have a few bytes that pair by chance. Each wire of a
/// connection has one sender, unless it is a tap's.
fn stands_out(setup: &Setup, sample: &Reads) -> bool {
    let is_one_way =
        sample.iter().all(|read| Some(read.wire) == sample.iter().next().map(|it| it.wire));
    let masters = if is_one_way { &[None][..] } else { &Wire::BOTH.map(Some) };
    masters
        .iter()
        .any(|&master| Trial::run(&Setup { master, ..setup.clone() }, sample).is_convincing())
}

/// An export's stamps are estimates that would mislead a survey, but it has the first one's result.
fn as_exported(
    catalog: &Catalog,
    line: &LineInfo,
    choices: &Choices,
    exported: &Exported,
) -> Result<Setup, SetupError> {
    let protocol = choices.protocol.clone().or(Some(exported.protocol.clone()));
    // A user's profile may not be at hand. It only names values, so the rows are the same without it.
    let is_same_protocol = protocol.as_ref() == Some(&exported.protocol);
    let recorded = Some(exported.profile.clone())
        .filter(|id| is_same_protocol && catalog.profile_ids().contains(id));
    let mut choices =
        Choices { protocol, profile: choices.profile.clone().or(recorded), ..choices.clone() };
    let candidates: Vec<_> = catalog.candidates(&choices)?.collect();
    let protocol = candidates[0];
    refuse_unknown_options(candidates.into_iter(), &choices)?;
    choices.options.splice(0..0, exported.options.iter().cloned());
    first_setup(protocol, line, &choices, &Stamps::known(exported.resolution))
}

fn refuse_unknown_options<'a>(
    protocols: impl Iterator<Item = &'a Arc<Protocol>> + Clone,
    choices: &Choices,
) -> Result<(), SetupError> {
    let declared = || protocols.clone().flat_map(|protocol| &protocol.spec().options);
    let Some((name, _)) = choices
        .options
        .iter()
        .find(|(name, _)| !declared().any(|option| names_option(name, option)))
    else {
        return Ok(());
    };
    let mut known: Vec<&str> = declared().map(|option| option.name.as_str()).collect();
    known.sort_unstable();
    known.dedup();
    let problem = format!(
        "there is no such option; there are: {}",
        if known.is_empty() { "none".to_owned() } else { known.join(", ") }
    );
    Err(SetupError::BadOption { name: name.clone(), problem })
}

/// All that the stamps alone can tell.
fn first_setup(
    protocol: &Arc<Protocol>,
    line: &LineInfo,
    choices: &Choices,
    stamps: &Stamps,
) -> Result<Setup, SetupError> {
    let spec = protocol.spec();
    let mut line = line.clone();
    line.tunnelled |= spec.is_network;
    let line = &line;
    let (settings, settings_origin) = match (choices.settings, line.settings) {
        _ if spec.is_network => (spec.line, Origin::Assumed),
        (Some(given), _) => (given, Origin::Given),
        (None, Some(recorded)) => (recorded, Origin::Recorded),
        (None, None) => stamps
            .speed(spec.line)
            .map_or((spec.line, Origin::Assumed), |inferred| (inferred, Origin::Inferred)),
    };
    let is_declared = |name: &str| spec.options.iter().any(|option| names_option(name, option));
    Ok(Setup {
        line: line.clone(),
        protocol: Arc::clone(protocol),
        detected: choices.protocol.is_none(),
        settings,
        settings_origin,
        char_time: if line.tunnelled && settings_origin == Origin::Assumed {
            Nanos::ZERO
        } else {
            settings.char_time()
        },
        resolution: stamps.resolution.map(|found| found.max(line.latency.unwrap_or_default())),
        master: line.master,
        options: choices.options.iter().filter(|(name, _)| is_declared(name)).cloned().collect(),
        option_values: spec
            .options
            .iter()
            .map(|option| option_value(option, choices))
            .collect::<Result<_, _>>()?,
    })
}

/// Finds the master's wire, and whether replies overtake their requests.
fn settle_wires(setup: &mut Setup, sample: &Reads) {
    let try_with =
        |master, resolution| Trial::run(&Setup { master, resolution, ..setup.clone() }, sample);
    let mut master = setup.master.or(Some(Wire::A));
    let mut trial = try_with(master, setup.resolution);
    if setup.master.is_none() && !trial.is_flawless() {
        let swapped = try_with(Some(Wire::B), setup.resolution);
        if swapped.has_better_sides_than(&trial) {
            master = Some(Wire::B);
            trial = swapped;
        }
        if trial.doubts_sides() {
            let shared = try_with(None, setup.resolution);
            if 2 * shared.contradictions < trial.contradictions {
                master = None;
                trial = shared;
            }
        }
    }
    let is_fine = setup.resolution.is_some_and(|resolution| resolution < USB_TICK);
    let is_skewed =
        is_fine && trial.orphans > 0 && try_with(master, Some(USB_TICK)).pairs > trial.pairs;
    setup.master = master;
    if is_skewed {
        setup.resolution = Some(USB_TICK);
    }
}
