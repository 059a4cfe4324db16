//! Compact lists of items by node, of which the graph itself is one.

/// Items grouped by a small number, in two flat arrays.
pub struct Groups<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default> Groups<T> {
    pub fn new(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0_u32; count + 1];
        pairs.clone().for_each(|(group, _)| starts[group as usize + 1] += 1);
        (0..count).for_each(|group| starts[group + 1] += starts[group]);
        let (mut next, mut items) = (starts.clone(), vec![T::default(); starts[count] as usize]);
        for (group, item) in pairs {
            items[next[group as usize] as usize] = item;
            next[group as usize] += 1;
        }
        Groups { starts, items }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn of(&self, group: u32) -> &[T] {
        &self.items[self.starts[group as usize] as usize..self.starts[group as usize + 1] as usize]
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }
}

/// From each group's items in turn.
impl<T, Group: IntoIterator<Item = T>> FromIterator<Group> for Groups<T> {
    fn from_iter<I: IntoIterator<Item = Group>>(groups: I) -> Self {
        let (mut starts, mut items) = (vec![0], Vec::new());
        for group in groups {
            items.extend(group);
            starts.push(items.len() as u32);
        }
        Groups { starts, items }
    }
}

/// A cost in thousandths of a second or a metre. Whole numbers add up the same in any order, so no choice of search
/// or of threads can change a result.
pub type Ticks = u32;

pub const NO_ROUTE: Ticks = Ticks::MAX;
pub const TICKS_PER_UNIT: f64 = 1000.0;

/// A way to a node or a target, with its cost.
#[derive(Clone, Copy, Debug, Default)]
pub struct Step {
    pub to: u32,
    pub ticks: Ticks,
}

/// The steps out of each node.
pub type Graph = Groups<Step>;
