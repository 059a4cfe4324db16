//! The made-up town's fire service: its vehicles, the calls that they get, and its dispatch log.

use super::Block;
use super::land::{Corner, Land, MAIN};
use jiff::SignedDuration;
use jiff::civil::{DateTime, date};
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use std::fmt::Write;

/// Each type of vehicle, with the letter of its units and its crew.
const TYPES: [(&str, char, usize); 3] = [("engine", 'E', 4), ("ladder", 'L', 3), ("rescue", 'R', 2)];

/// Each kind of call, with its share, the types that it needs and its usual minutes on scene.
const CALLS: [(&str, f64, &[usize], f64); 5] = [
    ("medical", 0.4, &[0], 22.0),
    ("alarm", 0.25, &[0], 12.0),
    ("outdoor fire", 0.1, &[0], 30.0),
    ("building fire", 0.15, &[0, 1], 75.0),
    ("road accident", 0.1, &[0, 2], 40.0),
];
const CALLS_PER_PERSON_YEAR: f64 = 0.012;
const FIRST_YEAR: i16 = 2022;
const YEARS: i16 = 3;
/// How busy each hour of the day is.
const HOURS: [u8; 24] = [4, 3, 3, 2, 2, 3, 4, 6, 8, 8, 8, 9, 9, 9, 9, 9, 10, 11, 11, 10, 9, 8, 6, 5];

/// The vehicles of each type that a station has today. The first station is the headquarters.
pub fn vehicles(station: usize) -> [usize; 3] {
    [1 + usize::from(station == 0), usize::from(station % 4 < 2), usize::from(station.is_multiple_of(10))]
}

/// A station's bays, crew and units.
pub fn strength(station: usize) -> [usize; 3] {
    let held = vehicles(station);
    [[4, 3, 3, 2][station % 4], held.iter().zip(TYPES).map(|(count, kind)| count * kind.2).sum(), held.iter().sum()]
}

pub fn fleet_file(stations: usize) -> String {
    TYPES.iter().enumerate().fold(include_str!("fleet.toml").to_owned(), |text, (index, (name, ..))| {
        let count: usize = (0..stations).map(|station| vehicles(station)[index]).sum();
        text.replace(&format!("<{name}>"), &count.to_string())
    })
}

/// Today's allocation, which is the same on every shift.
pub fn allocation_file(stations: usize) -> String {
    let rows = (0..stations).flat_map(|station| {
        let held = vehicles(station).into_iter().zip(TYPES).filter(|(count, _)| *count > 0);
        held.map(move |(count, (name, ..))| format!("S{},{name},{count}\n", station + 1))
    });
    "station,type,count\n".to_owned() + &rows.collect::<String>()
}

/// A block's calls in a year, by day and by night. People work in the south and sleep in the north.
fn calls(block: &Block) -> [f64; 2] {
    let by_day = if block.corner[1] > Land::RIVER { 0.4 } else { 0.8 };
    [by_day, 1.0 - by_day].map(|share| share * block.people * CALLS_PER_PERSON_YEAR)
}

/// How often in a year a block needs each type, by day and by night.
pub fn needs(block: &Block) -> [[f64; 2]; 3] {
    [0, 1, 2].map(|kind| {
        let share: f64 = CALLS.iter().filter(|call| call.2.contains(&kind)).map(|call| call.1).sum();
        calls(block).map(|calls| (calls * share * 1e4).round() / 1e4)
    })
}

/// The blocks of street between two corners, by a bridge if need be. None across the sea.
fn blocks_between(land: &Land, from: Corner, to: Corner) -> Option<i32> {
    let bridge = from[0].div_euclid(3 * MAIN) * 3 * MAIN;
    let by = |bridge: i32| (from[0] - bridge).abs() + (to[0] - bridge).abs();
    let crosses = (from[1] > Land::RIVER) != (to[1] > Land::RIVER);
    let across = if crosses { by(bridge).min(by(bridge + 3 * MAIN)) } else { (from[0] - to[0]).abs() };
    (land.is_island(from) == land.is_island(to)).then_some(across + (from[1] - to[1]).abs())
}

/// A duration that is mostly near the usual one, and now and then far longer.
fn about(usual: f64, spread: f64, random: &mut ChaCha8Rng) -> SignedDuration {
    let bell: f64 = (0..3).map(|_| random.random_range(-1.0..1.0)).sum();
    let mishap = if random.random_bool(0.02) { 2.0 } else { 1.0 };
    SignedDuration::from_secs((usual * mishap * (spread * bell).exp()).round() as i64)
}

/// When and where the calls come, in order. Their number grows a little from year to year.
fn calls_over_the_years<'a>(blocks: &'a [Block], random: &mut ChaCha8Rng) -> Vec<(DateTime, &'a Block)> {
    let hours: Vec<i8> = (0..).zip(HOURS).flat_map(|(hour, busy)| std::iter::repeat_n(hour, busy.into())).collect();
    let (day, night): (Vec<i8>, Vec<i8>) = hours.into_iter().partition(|hour| (7..19).contains(hour));
    let mut log = Vec::new();
    for (year, block) in (0..YEARS).flat_map(|year| blocks.iter().map(move |block| (year, block))) {
        for (calls, hours) in calls(block).into_iter().zip([&day, &night]) {
            let expected = calls * (0.94 + 0.06 * f64::from(year));
            for _ in 0..(0..12).filter(|_| random.random_bool(expected / 12.0)).count() {
                let start = date(FIRST_YEAR + year, 1, 1).at(hours.choose(random).copied().unwrap_or(0), 0, 0, 0);
                let later = random.random_range(0..365) * 86_400 + random.random_range(0..3600);
                log.push((start + SignedDuration::from_secs(later), block));
            }
        }
    }
    log.sort_by_key(|call| call.0);
    log
}

/// One row for each unit that was sent. As in a real log, a few lack an arrival or a place.
pub fn dispatch_log(land: &Land, blocks: &[Block], stations: &[Corner], random: &mut ChaCha8Rng) -> String {
    let mut text =
        "incident_id,unit,station,type,call_time,dispatch_time,enroute_time,arrival_time,clear_time,lon,lat\n"
            .to_owned();
    for ((called, block), number) in calls_over_the_years(blocks, random).into_iter().zip(1_u32..) {
        let Ok(&(kind, _, sent, minutes)) = CALLS.choose_weighted(random, |call| call.1) else { continue };
        let at = land.at(block.corner.map(|blocks| f64::from(blocks) + random.random_range(-0.3..0.3)));
        let place = if random.random_bool(0.01) { ",".into() } else { format!("{:.6},{:.6}", at.lon, at.lat) };
        let dispatched = called + about(45.0, 0.35, random);
        for &vehicle in sent {
            let homes = stations.iter().enumerate().filter(|(station, _)| vehicles(*station)[vehicle] > 0);
            let trips = homes.filter_map(|(index, &home)| Some((blocks_between(land, home, block.corner)?, index)));
            let Some((way, station)) = trips.min() else { continue };
            let left = dispatched + about(if called.hour() < 7 { 85.0 } else { 60.0 }, 0.25, random);
            let arrived = left + about(30.0 + 18.0 * f64::from(way), 0.15, random);
            let cleared = arrived + about(60.0 * minutes, 0.4, random);
            let [called, dispatched, left, arrived, cleared] =
                [called, dispatched, left, arrived, cleared].map(|time| time.strftime("%F %T").to_string());
            let arrived = if random.random_bool(0.03) { "" } else { &arrived };
            let (letter, home) = (TYPES[vehicle].1, station + 1);
            let _ = writeln!(
                text,
                "I{number},{letter}{home},S{home},{kind},{called},{dispatched},{left},{arrived},{cleared},{place}"
            );
        }
    }
    text
}
