//! The order of decisions: outer blocks first, and within a block the most active variable.

/// Each conflict counts this much, compared with the next.
const DECAY: f64 = 0.9;
/// Activities grow without bound, so all are scaled down when they get this large.
const RESCALE_AT: f64 = 1e100;
/// The place of a variable that is not in the heap.
const ABSENT: u32 = u32::MAX;

/// A binary heap of variables that knows where each one is.
pub(super) struct Order {
    blocks: Vec<u32>,
    activities: Vec<f64>,
    increment: f64,
    heap: Vec<u32>,
    places: Vec<u32>,
}

impl Order {
    /// `blocks` gives each variable's block, and never decreases.
    pub fn new(blocks: Vec<u32>) -> Order {
        let all: Vec<u32> = (0..blocks.len() as u32).collect();
        Order {
            activities: vec![0.0; blocks.len()],
            blocks,
            increment: 1.0,
            heap: all.clone(),
            places: all,
        }
    }

    pub fn insert(&mut self, variable: usize) {
        if self.places[variable] == ABSENT {
            self.heap.push(variable as u32);
            self.raise(variable as u32, self.heap.len() - 1);
        }
    }

    pub fn pop(&mut self) -> Option<usize> {
        let first = *self.heap.first()?;
        let last = self.heap.pop()?;
        if first != last {
            let mut place = 0;
            while let Some(child) = self
                .better_child(place)
                .filter(|&child| self.precedes(self.heap[child], last))
            {
                self.put(self.heap[child], place);
                place = child;
            }
            self.put(last, place);
        }
        self.places[first as usize] = ABSENT;
        Some(first as usize)
    }

    pub fn bump(&mut self, variable: usize) {
        self.activities[variable] += self.increment;
        if self.places[variable] != ABSENT {
            self.raise(variable as u32, self.places[variable] as usize);
        }
    }

    pub fn decay(&mut self) {
        self.increment /= DECAY;
        if self.increment > RESCALE_AT {
            for activity in self.activities.iter_mut().chain([&mut self.increment]) {
                *activity *= RESCALE_AT.recip();
            }
        }
    }

    #[inline]
    fn precedes(&self, left: u32, right: u32) -> bool {
        let left = left as usize;
        let right = right as usize;
        (self.blocks[left], self.activities[right]) < (self.blocks[right], self.activities[left])
    }

    fn better_child(&self, place: usize) -> Option<usize> {
        let left = 2 * place + 1;
        let is_right_better = self
            .heap
            .get(left + 1)
            .is_some_and(|&right| self.precedes(right, self.heap[left]));
        (left < self.heap.len()).then_some(left + usize::from(is_right_better))
    }

    fn raise(&mut self, variable: u32, mut place: usize) {
        while place > 0 && self.precedes(variable, self.heap[(place - 1) / 2]) {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(variable, place);
    }

    fn put(&mut self, variable: u32, place: usize) {
        self.heap[place] = variable;
        self.places[variable as usize] = place as u32;
    }
}
