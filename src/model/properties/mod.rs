//! Attributes, property sets, quantities and materials, read on demand.
