//! The most that one station can gain from the rows that fit in it.

/// The largest table that whole items are packed exactly with.
const MOST_CELLS: f64 = 20_000.0;

#[derive(Clone, Copy)]
pub struct Item {
    pub gain: f64,
    pub load: f64,
    pub row: u32,
}

/// Returns no less than the best gain, and tells `take` the share of each row that gives it. Where `whole`, the loads
/// are whole numbers and no item may be divided; that is used if it is cheap.
pub fn pack(items: &mut [Item], capacity: f64, whole: bool, take: Option<&mut dyn FnMut(u32, f64)>) -> f64 {
    let is_over = items.iter().map(|item| item.load).sum::<f64>() > capacity;
    if is_over && whole && capacity * items.len() as f64 <= MOST_CELLS {
        return pack_whole(items, capacity as usize, take);
    }
    // The items before `low` fit, and have more gain for their load than any after it.
    let (mut low, mut high, mut room) = (if is_over { 0 } else { items.len() }, items.len(), capacity);
    while low < high {
        let middle = (low + high) / 2;
        items[low..high].select_nth_unstable_by(middle - low, |a, b| (a.load / a.gain).total_cmp(&(b.load / b.gain)));
        match items[low..=middle].iter().map(|item| item.load).sum::<f64>() {
            load if load <= room => (low, room) = (middle + 1, room - load),
            _ => high = middle,
        }
    }
    let taken = items[..low]
        .iter()
        .map(|item| (item, 1.0))
        .chain(items.get(low).map(|item| (item, (room / item.load).min(1.0))));
    if let Some(take) = take {
        taken.clone().for_each(|(item, share)| take(item.row, share));
    }
    taken.map(|(item, share)| item.gain * share).sum()
}

fn pack_whole(items: &[Item], capacity: usize, take: Option<&mut dyn FnMut(u32, f64)>) -> f64 {
    let width = capacity + 1;
    let mut best = vec![0.0; width * (items.len() + 1)];
    for (index, item) in items.iter().enumerate() {
        let (before, after) = best[index * width..][..2 * width].split_at_mut(width);
        let load = (item.load as usize).min(width);
        after[..load].copy_from_slice(&before[..load]);
        for ((cell, without), with) in after[load..].iter_mut().zip(&before[load..]).zip(before.iter()) {
            *cell = if with + item.gain > *without { with + item.gain } else { *without };
        }
    }
    if let Some(take) = take {
        let mut room = capacity;
        for (index, item) in items.iter().enumerate().rev() {
            if best[(index + 1) * width + room] != best[index * width + room] {
                take(item.row, 1.0);
                room -= item.load as usize;
            }
        }
    }
    best[best.len() - 1]
}
