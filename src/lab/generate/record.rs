//! Records whose fields stand in any order and come from several services.
//!
//! The target is an interleave of the members `m0`, `m1` and so on. It also allows the node of each optional service,
//! so Juliet may leave those uncalled.

use fastrand::Rng;

use crate::base::error::{Error, Result};
use crate::base::named::named_enum;
use crate::game::spec::{GameBuilder, Pattern, Replay, Service};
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
}

struct Record {
    members: Vec<Occurs>,
    sources: Vec<Source>,
}

/// A replay-free game on a record of about `size` members. The same seed gives the same game within one release.
pub fn record(family: RecordFamily, size: usize, planted: Planted, seed: u64) -> Result<Game> {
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
    };
    // The required services come first, since a fallback is of use only after the reply that it completes.
    random.shuffle(&mut record.sources);
    record.sources.sort_by_key(|source| !source.is_required);
    record.game()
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

impl Record {
    fn game(&self) -> Result<Game> {
        let member = |index: usize| Pattern::leaf(format!("m{index}"));
        let mut allowed = Vec::new();
        for (index, occurs) in self.members.iter().enumerate() {
            allowed.push(match occurs {
                Occurs::Once => member(index),
                Occurs::AtLeastOnce => member(index).repeated(1, None),
                Occurs::AtMostOnce => member(index).repeated(0, Some(1)),
            });
        }
        let mut game = GameBuilder::new().replay(Replay::Bounded(0));
        let mut nodes = Vec::new();
        for (index, source) in self.sources.iter().enumerate() {
            let name = format!("s{index}");
            let reply =
                |members: &Vec<usize>| Pattern::sequence(members.iter().copied().map(member));
            game = game.service(
                &name,
                Service::returning(Pattern::choice(source.replies.iter().map(reply))),
            );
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
