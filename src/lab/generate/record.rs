//! Records whose fields stand in any order and come from several services.
//!
//! The target is an interleave of the members `m0`, `m1` and so on. The node of an optional service either vanishes or
//! is allowed there too, so Juliet may leave it uncalled.

use fastrand::Rng;

use crate::base::error::{Error, Result};
use crate::base::named::named_enum;
use crate::game::spec::{Failures, GameBuilder, Pattern, Replay, Service};
use crate::tasks::game::Game;

named_enum! {
    /// A kind of game about a record.
    RecordFamily {
        /// Each member is needed once, and each service gives a fixed bundle. This is exact cover.
        Cover = "cover",
        /// Some services must be called and give one of two bundles. Others must then fill in just the rest.
        Fallback = "fallback",
        /// Each service gives members that may repeat, and perhaps one that must not.
        Overlap = "overlap",
        /// Calls may fail. Each bundle has one mirror more than there are failures, among sources of overlapping bundles.
        Mirrors = "mirrors",
        /// Calls may fail. A service gives either half of a block, and spares for single members must fill in the rest.
        Halves = "halves",
        /// Each of `size` sources gives fixed numbers of a few kinds of item, and each kind has one allowed total.
        Quotas = "quotas",
        /// Each member is needed at least once, and each service gives a fixed bundle at a price. This is weighted cover.
        Prices = "prices",
    }
}

named_enum! {
    /// The verdict that a game is built to have.
    Planted {
        /// A winning strategy is hidden among the services.
        Safe = "safe",
        /// Counting shows that no strategy wins.
        Unsafe = "unsafe",
        /// The services are random, so the verdict is not known in advance.
        Nothing = "nothing",
    }
}

const SIZES: std::ops::RangeInclusive<usize> = 8..=100_000;
const MOST_FAILURES: u32 = 100;
/// The members that a service gives at once.
const BUNDLE: usize = 4;
/// The members that one required service and its two fallbacks give together.
const BLOCK: usize = 8;

/// A service, with the members in each of its replies.
struct Source {
    replies: Vec<Vec<usize>>,
    is_required: bool,
}

/// How often a member may stand in the record.
#[derive(Clone, Copy)]
enum Occurs {
    Once,
    AtLeastOnce,
    AtMostOnce,
    Exactly(u64),
}

struct Record {
    members: Vec<Occurs>,
    sources: Vec<Source>,
}

/// A replay-free game on a record of about `size` members. The same seed gives the same game within one release.
/// A family with spares has enough for one failure.
pub fn record(family: RecordFamily, size: usize, planted: Planted, seed: u64) -> Result<Game> {
    let has_spares = matches!(family, RecordFamily::Mirrors | RecordFamily::Halves);
    record_with_failures(family, size, planted, u32::from(has_spares), seed)
}

/// The same, where so many calls may fail. Only a family with spares takes more than none.
pub fn record_with_failures(
    family: RecordFamily,
    size: usize,
    planted: Planted,
    failures: u32,
    seed: u64,
) -> Result<Game> {
    let has_spares = matches!(family, RecordFamily::Mirrors | RecordFamily::Halves);
    let most = if has_spares { MOST_FAILURES } else { 0 };
    if failures > most {
        return Err(Error::input(format!(
            "the family `{family}` has spares for at most {most} failures"
        )));
    }
    if !SIZES.contains(&size) {
        return Err(Error::input(format!(
            "a record has {} to {} members",
            SIZES.start(),
            SIZES.end()
        )));
    }
    let random = &mut Rng::with_seed(seed);
    let mut record = match family {
        RecordFamily::Cover => cover(size, planted, random),
        RecordFamily::Fallback => fallback(size, planted, random),
        RecordFamily::Overlap => overlap(size, planted, random),
        RecordFamily::Mirrors => mirrors(size, planted, failures as usize, random),
        RecordFamily::Halves => halves(size, planted, failures as usize, random),
        RecordFamily::Quotas => quotas(size, planted, random),
        RecordFamily::Prices => prices(size, planted, random),
    };
    // The required services come first, since a fallback is of use only after the reply that it completes.
    random.shuffle(&mut record.sources);
    record.sources.sort_by_key(|source| !source.is_required);
    match family {
        RecordFamily::Cover | RecordFamily::Fallback | RecordFamily::Overlap => record.game(),
        _ => record.game_with_prices(failures, random),
    }
}

fn optional(replies: Vec<Vec<usize>>) -> Source {
    Source {
        replies,
        is_required: false,
    }
}

fn shuffled(count: usize, random: &mut Rng) -> Vec<usize> {
    let mut members: Vec<usize> = (0..count).collect();
    random.shuffle(&mut members);
    members
}

/// So many random splits of the members into bundles. Each leaves out half a bundle, so that it is no cover by itself.
fn decoys(size: usize, splits: usize, random: &mut Rng) -> Vec<Vec<usize>> {
    let mut bundles = Vec::new();
    for _ in 0..splits {
        let members = shuffled(size, random);
        bundles.extend(
            members[BUNDLE / 2..]
                .chunks_exact(BUNDLE)
                .map(<[usize]>::to_vec),
        );
    }
    bundles
}

fn cover(size: usize, planted: Planted, random: &mut Rng) -> Record {
    // With about this many bundles for each member, a random instance is as likely to have a cover as not.
    const SPLITS: usize = 7;
    // Bundles of four cannot add up to an odd number of members.
    let size = if planted == Planted::Unsafe {
        size | 1
    } else {
        size.next_multiple_of(BUNDLE)
    };
    let mut bundles = decoys(size, SPLITS, random);
    if planted == Planted::Safe {
        bundles.extend(shuffled(size, random).chunks(BUNDLE).map(<[usize]>::to_vec));
    }
    Record {
        members: vec![Occurs::Once; size],
        sources: bundles
            .into_iter()
            .map(|bundle| optional(vec![bundle]))
            .collect(),
    }
}

fn fallback(size: usize, planted: Planted, random: &mut Rng) -> Record {
    const SPLITS: usize = 2;
    let size = size.next_multiple_of(BLOCK);
    let mut sources: Vec<Source> = decoys(size, SPLITS, random)
        .into_iter()
        .map(|bundle| optional(vec![bundle]))
        .collect();
    for (index, block) in shuffled(size, random).chunks_mut(BLOCK).enumerate() {
        let mut replies = Vec::new();
        for _ in 0..2 {
            random.shuffle(block);
            let (given, rest) = block.split_at(BUNDLE);
            replies.push(given.to_vec());
            let is_left_to_chance =
                planted == Planted::Nothing && random.usize(..size / BUNDLE) == 0;
            if !is_left_to_chance {
                sources.push(optional(vec![rest.to_vec()]));
            }
        }
        // After this reply the number of members is odd, and every other reply has an even number.
        if planted == Planted::Unsafe && index == 0 {
            replies[1].pop();
        }
        sources.push(Source {
            replies,
            is_required: true,
        });
    }
    Record {
        members: vec![Occurs::Once; size],
        sources,
    }
}

fn overlap(size: usize, planted: Planted, random: &mut Rng) -> Record {
    const SPLITS: usize = 3;
    let fewest_calls = (size / (BUNDLE + 1)).max(2);
    let needed = fewest_calls * BUNDLE;
    // Each call can use up one single member, so with too few of those she must risk one twice.
    let singles = match planted {
        Planted::Safe => fewest_calls,
        Planted::Unsafe => fewest_calls - 1,
        Planted::Nothing => 2 * fewest_calls,
    };
    let source = |bundle: &[usize], single: usize| {
        optional(vec![[bundle, &[needed + single]].concat(), bundle.to_vec()])
    };
    let mut sources = Vec::new();
    for bundle in decoys(needed, SPLITS, random) {
        sources.push(source(&bundle, random.usize(..singles)));
    }
    if planted == Planted::Safe {
        let members = shuffled(needed, random);
        sources.extend(
            members
                .chunks(BUNDLE)
                .enumerate()
                .map(|(single, bundle)| source(bundle, single)),
        );
    }
    Record {
        members: [
            vec![Occurs::AtLeastOnce; needed],
            vec![Occurs::AtMostOnce; singles],
        ]
        .concat(),
        sources,
    }
}

/// Whether a source is left out of a record whose verdict is left to chance. About every second record lacks one.
fn is_left_out(planted: Planted, sources: usize, random: &mut Rng) -> bool {
    planted == Planted::Nothing && random.usize(..2 * sources) == 0
}

/// Takes sources of member 0 away, until Romeo can let all the others fail.
fn starve_first_member(sources: &mut Vec<Source>, failures: usize) {
    let mut givers = 0;
    sources.retain(|source| {
        let gives_it = source.replies.iter().any(|reply| reply.contains(&0));
        givers += usize::from(gives_it);
        !gives_it || givers <= failures
    });
}

fn mirrors(size: usize, planted: Planted, failures: usize, random: &mut Rng) -> Record {
    let size = size.next_multiple_of(BUNDLE);
    let mirrors = size / BUNDLE * (failures + 1);
    let mut sources = Vec::new();
    for bundle in shuffled(size, random).chunks(BUNDLE) {
        for _ in 0..=failures {
            if !is_left_out(planted, mirrors, random) {
                sources.push(optional(vec![bundle.to_vec()]));
            }
        }
    }
    for bundle in decoys(size, 1, random) {
        sources.push(optional(vec![bundle]));
    }
    if planted == Planted::Unsafe {
        starve_first_member(&mut sources, failures);
    }
    Record {
        members: vec![Occurs::Once; size],
        sources,
    }
}

fn halves(size: usize, planted: Planted, failures: usize, random: &mut Rng) -> Record {
    let size = size.next_multiple_of(BUNDLE);
    let mut sources = Vec::new();
    for block in shuffled(size, random).chunks(BUNDLE) {
        sources.push(Source {
            replies: vec![block[1..].to_vec(), block[..BUNDLE - 1].to_vec()],
            is_required: true,
        });
        for (index, &member) in block.iter().enumerate() {
            // A member of both halves needs its spares only after one failure has been spent.
            let is_in_one_half = index == 0 || index == BUNDLE - 1;
            for _ in 0..failures + usize::from(is_in_one_half) {
                if !is_left_out(planted, size * (failures + 1), random) {
                    sources.push(optional(vec![vec![member]]));
                }
            }
        }
    }
    if planted == Planted::Unsafe {
        starve_first_member(&mut sources, failures);
    }
    Record {
        members: vec![Occurs::Once; size],
        sources,
    }
}

fn quotas(size: usize, planted: Planted, random: &mut Rng) -> Record {
    const KINDS: usize = 6;
    let mut totals = [0; KINDS];
    let mut sources = Vec::new();
    for _ in 0..size {
        let mut counts = [0; KINDS].map(|_| random.usize(1..10));
        // The first two counts of every source then have an even sum, and so have their totals.
        if planted == Planted::Unsafe {
            counts[0] += (counts[0] + counts[1]) % 2;
        }
        if planted == Planted::Nothing || random.bool() {
            for (total, count) in totals.iter_mut().zip(counts) {
                *total += count as u64;
            }
        }
        let items = (0..KINDS).flat_map(|kind| std::iter::repeat_n(kind, counts[kind]));
        sources.push(optional(vec![items.collect()]));
    }
    match planted {
        Planted::Safe => {}
        Planted::Unsafe => totals[0] += 1,
        Planted::Nothing => totals = totals.map(|total| total / 2),
    }
    Record {
        members: totals.map(Occurs::Exactly).to_vec(),
        sources,
    }
}

fn prices(size: usize, planted: Planted, random: &mut Rng) -> Record {
    const SPLITS: usize = 12;
    let mut bundles = decoys(size, SPLITS, random);
    if planted == Planted::Safe {
        bundles.extend(shuffled(size, random).chunks(BUNDLE).map(<[usize]>::to_vec));
    }
    let mut sources = Vec::from_iter(bundles.into_iter().map(|bundle| optional(vec![bundle])));
    if planted == Planted::Unsafe {
        starve_first_member(&mut sources, 0);
    }
    Record {
        members: vec![Occurs::AtLeastOnce; size],
        sources,
    }
}

fn member(index: usize) -> Pattern {
    Pattern::leaf(format!("m{index}"))
}

impl Source {
    fn service(&self) -> Service {
        let counted = |run: &[usize]| match run.len() as u64 {
            1 => member(run[0]),
            count => member(run[0]).repeated(count, Some(count)),
        };
        let reply =
            |members: &Vec<usize>| Pattern::sequence(members.chunk_by(PartialEq::eq).map(counted));
        Service::returning(Pattern::choice(self.replies.iter().map(reply)))
    }
}

impl Record {
    /// The members with their counts.
    fn counted_members(&self) -> Vec<Pattern> {
        let counted = |(index, occurs): (usize, &Occurs)| match *occurs {
            Occurs::Once => member(index),
            Occurs::AtLeastOnce => member(index).repeated(1, None),
            Occurs::AtMostOnce => member(index).repeated(0, Some(1)),
            Occurs::Exactly(count) => member(index).repeated(count, Some(count)),
        };
        self.members.iter().enumerate().map(counted).collect()
    }

    /// The game in which a node vanishes unless it is called, and a call costs more the more it gives.
    fn game_with_prices(&self, failures: u32, random: &mut Rng) -> Result<Game> {
        let mut game = GameBuilder::new()
            .replay(Replay::Bounded(0))
            .failures(Failures::Bounded(failures));
        let mut nodes = Vec::new();
        for (index, source) in self.sources.iter().enumerate() {
            let name = format!("s{index}");
            let cost = 2 * source.replies[0].len() as u64 + random.u64(3..9);
            game = game.service(&name, source.service().dropped_if_uncalled().costing(cost));
            nodes.push(Pattern::leaf(&name));
        }
        let members = Pattern::interleave(self.counted_members());
        game.word(Pattern::element("record", Pattern::sequence(nodes)))
            .target(Pattern::element("record", members))
            .build()
    }

    /// The game in which an optional node may stay.
    fn game(&self) -> Result<Game> {
        let mut allowed = self.counted_members();
        let mut game = GameBuilder::new().replay(Replay::Bounded(0));
        let mut nodes = Vec::new();
        for (index, source) in self.sources.iter().enumerate() {
            let name = format!("s{index}");
            game = game.service(&name, source.service());
            nodes.push(Pattern::leaf(&name));
            if !source.is_required {
                allowed.push(Pattern::leaf(&name).repeated(0, Some(1)));
            }
        }
        let document = Pattern::element("record", Pattern::sequence(nodes));
        game.word(document)
            .target(Pattern::element("record", Pattern::interleave(allowed)))
            .build()
    }
}
