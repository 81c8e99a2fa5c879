//! Which product is which.

use bevy_ifc::revision::IfcRevision;

use super::*;

/// For each column that is in both files: its index in each, and what differs.
fn pairs(old: &[Post], new: &[Post]) -> Vec<(u64, u64, String)> {
    let revision =
        IfcRevision::between(&model_of(file_of(old, 100)), &model_of(file_of(new, 5000)));
    let pair = |change: &revision::ProductChange| {
        let [old, new] = [change.old?, change.new?].map(|id| id.0);
        Some((
            old.checked_sub(100)? / 10,
            (new - 5000) / 10,
            change.difference.to_string(),
        ))
    };
    let mut pairs: Vec<_> = revision.products().iter().filter_map(pair).collect();
    pairs.sort();
    pairs
}

#[test]
fn place_shape_and_data_are_told_apart() {
    let mut new = posts(4);
    new[1].x += 0.5;
    new[2].height = 3.0;
    new[3].name = "Pillar".into();
    let words = ["", "place", "shape", "data"];
    let expected: Vec<_> = (0..)
        .zip(words)
        .map(|(index, word)| (index, index, word.into()))
        .collect();
    assert_eq!(pairs(&posts(4), &new), expected);
}

#[test]
fn a_row_of_equals_with_new_or_repeated_global_ids_is_paired_by_place() {
    let alike = |post: Post| Post {
        name: "Post".into(),
        ..post
    };
    let old: Vec<Post> = posts(30).into_iter().map(alike).collect();
    for renew in [|id| id + 100, |_| 7] as [fn(u32) -> u32; 2] {
        let renewed = |post: &Post| Post {
            global_id: renew(post.global_id),
            ..post.clone()
        };
        let new: Vec<Post> = old[1..].iter().rev().map(renewed).collect();
        let expected: Vec<_> = (1..30)
            .map(|index| (index, 29 - index, String::new()))
            .collect();
        assert_eq!(pairs(&old, &new), expected);
    }
}

#[test]
fn a_product_with_nothing_in_common_is_not_paired() {
    let mut new = posts(3);
    new[1] = Post {
        global_id: 99,
        name: "Mast".into(),
        x: 40.0,
        height: 9.0,
    };
    assert_eq!(
        pairs(&posts(3), &new),
        [(0, 0, String::new()), (2, 2, String::new())]
    );
}

#[test]
fn details_have_the_old_and_the_new_value() {
    let revision = IfcRevision::between(
        &model_of(SAMPLE),
        &model_of(sample_with("'Front door'", "'Main door'")),
    );
    let change = revision
        .products()
        .iter()
        .find(|product| !product.is_same())
        .unwrap();
    let [detail] = &revision.details(change)[..] else {
        panic!("{:?}", revision.details(change));
    };
    assert_eq!(
        (&*detail.name, detail.old.as_deref(), detail.new.as_deref()),
        ("Name", Some("Front door"), Some("Main door"))
    );
}
