//! Files that are easy to get wrong, each with the right value.
