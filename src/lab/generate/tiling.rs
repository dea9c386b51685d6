//! Corridor tiling as a game at replay 1.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::parts::{on_word, one_of};
use crate::base::error::{Error, Result};
use crate::game::spec::{Pattern, Service, notation};
use crate::tasks::game::Game;

const MOST_TILES: usize = 1000;

/// Can rows of `width` tiles be stacked so that all neighbours fit, from `first` to `last`?
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Tiling {
    /// The tiles are the numbers below this.
    pub tiles: usize,
    /// The tiles in a row.
    pub width: usize,
    /// The first tile of the first row.
    pub first: usize,
    /// The last tile of the last row.
    pub last: usize,
    /// The pairs that may stand side by side, left first.
    pub horizontal: Vec<(usize, usize)>,
    /// The pairs that may stand in one column of consecutive rows, earlier first.
    pub vertical: Vec<(usize, usize)>,
}

impl Tiling {
    /// Reads a JSON object with the fields of this type.
    pub fn open(path: impl AsRef<Path>) -> Result<Tiling> {
        notation::read_json(path.as_ref())
    }

    /// An instance in which about half of all pairs fit.
    pub fn random(tiles: usize, width: usize, seed: u64) -> Tiling {
        let mut random = fastrand::Rng::with_seed(seed);
        let drawn = 0..tiles.min(MOST_TILES);
        let mut pairs = || {
            drawn
                .clone()
                .flat_map(|left| drawn.clone().map(move |right| (left, right)))
                .filter(|_| random.bool())
                .collect()
        };
        Tiling {
            tiles,
            width,
            first: 0,
            last: tiles.saturating_sub(1),
            horizontal: pairs(),
            vertical: pairs(),
        }
    }

    /// A game that is safe exactly when there is no tiling.
    ///
    /// Romeo writes out a whole grid. Juliet then marks one tile, and the direction in which its
    /// neighbour does not fit. The target is a deterministic expression, as a DTD's would be.
    pub fn game(&self) -> Result<Game> {
        let Tiling {
            tiles,
            width,
            first,
            last,
            ..
        } = *self;
        let named = self
            .horizontal
            .iter()
            .chain(&self.vertical)
            .flat_map(|pair| [pair.0, pair.1])
            .chain([first, last]);
        if width == 0 || tiles > MOST_TILES || named.max() >= Some(tiles) {
            return Err(Error::input(format!(
                "a tiling needs a width of at least 1, at most {MOST_TILES} tiles, and tile numbers below `tiles`"
            )));
        }
        let cell_of = |choices: &mut dyn Iterator<Item = usize>| {
            let choices: Vec<String> = choices.map(|tile| format!("t{tile}")).collect();
            (!choices.is_empty()).then(|| format!("({}) down right", choices.join(" | ")))
        };
        let mut faults = vec!["never".to_owned()];
        for tile in 0..tiles {
            let misfit = |fitting: &[(usize, usize)]| {
                let fitting: Vec<usize> = fitting
                    .iter()
                    .filter(|pair| pair.0 == tile)
                    .map(|pair| pair.1)
                    .collect();
                cell_of(&mut (0..tiles).filter(|other| !fitting.contains(other)))
            };
            let below =
                misfit(&self.vertical).map(|cell| format!("Down right $Item{{{width}}} {cell}"));
            let beside = misfit(&self.horizontal).map(|cell| format!("down Right {cell}"));
            let directions: Vec<String> = below.into_iter().chain(beside).collect();
            if !directions.is_empty() {
                faults.push(format!("T{tile} ({})", directions.join(" | ")));
            }
        }
        let target = format!("$Item* ({}) $Item*", faults.join(" | "));
        let mut game = on_word("grid", 1, Pattern::written(target))
            .define(
                "Cell",
                Pattern::written(cell_of(&mut (0..tiles)).unwrap_or_default()),
            )
            .define(
                "Item",
                Pattern::choice([Pattern::named("Cell"), Pattern::leaf("row")]),
            );
        let opening = format!("t{first} down right");
        let closing = format!("t{last} down right row");
        let one_row = match width {
            1 if first == last => format!(" | {closing}"),
            1 => String::new(),
            _ => format!(" | {opening} $Cell{{{}}} {closing}", width - 2),
        };
        let rest = width - 1;
        let grids = format!(
            "{opening} $Cell{{{rest}}} row ($Cell{{{width}}} row)* $Cell{{{rest}}} {closing}{one_row}"
        );
        game = game
            .service("grid", Service::returning(Pattern::written(grids)))
            .service("down", one_of(&["Down"]))
            .service("right", one_of(&["Right"]));
        for tile in 0..tiles {
            game = game.service(&format!("t{tile}"), one_of(&[format!("T{tile}")]));
        }
        game.build()
    }
}
