//! Checks of the standard's rules.
