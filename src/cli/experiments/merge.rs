//! Several results files as one, and what they lack.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use indexmap::IndexMap;

use super::journal::{self, Place, Record};

/// So many shards are named one by one.
const MOST_NAMED: usize = 20;

pub struct Merged<R> {
    /// Each job once. Within a file, a later result replaces one that was made from other files.
    pub records: Vec<R>,
    /// What is missing, in a sentence for each campaign.
    pub gaps: Vec<String>,
}

pub fn merged<R: Record>(paths: &[PathBuf]) -> anyhow::Result<Merged<R>> {
    let mut records = IndexMap::new();
    let mut seen = HashSet::new();
    for path in paths {
        let mut latest = IndexMap::new();
        for mut record in journal::read::<R>(path)?.0 {
            seen.extend(
                record
                    .place()
                    .iter()
                    .map(|place| (place.campaign.clone(), place.job)),
            );
            latest.insert(record.subject(), (record.place().clone(), record));
        }
        records.extend(latest.into_values().map(|placed| (placed.1.key(), placed)));
    }
    let mut records: Vec<(Option<Place>, R)> = records.into_values().collect();
    let campaigns: IndexMap<String, Place> = records
        .iter()
        .filter_map(|placed| placed.0.clone())
        .map(|place| (place.campaign.clone(), place))
        .collect();
    records.sort_by_cached_key(|placed| {
        placed
            .0
            .as_ref()
            .map(|place| (campaigns.get_index_of(&place.campaign), place.job))
    });
    let mut gaps: Vec<String> = campaigns
        .values()
        .filter_map(|place| gap(place, &seen))
        .collect();
    if gaps.len() > 1 {
        gaps.push("the files come from campaigns that differ in their arguments, their files or the version of jwin".to_owned());
    }
    if records.is_empty() {
        gaps.push("the files hold no result".to_owned());
    }
    Ok(Merged {
        records: records.into_iter().map(|placed| placed.1).collect(),
        gaps,
    })
}

fn gap(
    Place {
        campaign,
        jobs,
        shards,
        ..
    }: &Place,
    seen: &HashSet<(String, usize)>,
) -> Option<String> {
    let shards = (*shards).max(1);
    let mut done = BTreeMap::new();
    for (_, job) in seen
        .iter()
        .filter(|(own, job)| own == campaign && job < jobs)
    {
        *done.entry(job % shards).or_insert(0) += 1;
    }
    let lacking = (0..shards.min(*jobs)).filter_map(|shard| {
        let share = (jobs - shard).div_ceil(shards);
        let done = done.get(&shard).copied().unwrap_or(0);
        (done < share).then(|| {
            format!(
                "shard {}/{shards} lacks {} of {share}",
                shard + 1,
                share - done
            )
        })
    });
    let mut lacking: Vec<String> = lacking.take(MOST_NAMED + 1).collect();
    if lacking.len() > MOST_NAMED {
        lacking[MOST_NAMED] = "and more".to_owned();
    }
    (!lacking.is_empty()).then(|| {
        format!(
            "{} of {jobs} jobs are missing: {}",
            jobs - done.values().sum::<usize>(),
            lacking.join(", ")
        )
    })
}
