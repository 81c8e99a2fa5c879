//! Advanced B-reps that are built in code.

mod guarantee;
mod repairs;
mod shop;
mod strips;
