//! Divides a model's items into cells, which are loaded by distance, and its meshes into banks, which cells share.

use glam::DVec3;

use super::{
    distant::coarse_mesh,
    gathering::{Gathered, GatheredItem},
};
use crate::{
    geometry::Bounds,
    model::pack::{Baked, BakedItem, Bank, Cell, Chunk, StoredMeshes, StyleTable},
    slices,
};

/// About how much memory a part takes with its entity and its collider, a triangle of a mesh with its copies, and
/// one of each instance in the routes and the light.
const PART_BYTES: u64 = 2000;
const TRIANGLE_BYTES: u64 = 100;
const INSTANCED_BYTES: u64 = 20;
/// In metres. A cell whose products are all within this is not divided, since they would all be wanted at once.
const SMALLEST_CELL: f64 = 8.0;
/// Banks are compressed and decoded side by side.
const BANK_TRIANGLES: usize = 60_000;

/// The items of one product or door, which stay together.
struct Group {
    items: Vec<usize>,
    bounds: Bounds,
    bytes: u64,
}

fn bounds_of(all: impl Iterator<Item = Bounds>) -> Bounds {
    all.flat_map(|own| [own.min, own.max]).collect()
}

/// Halves the groups by memory across their longest side, until each half is small enough.
fn split<'a>(groups: &'a mut [Group], most_bytes: u64, cells: &mut Vec<&'a [Group]>) {
    let bytes: u64 = groups.iter().map(|own| own.bytes).sum();
    let centres: Bounds = groups.iter().map(|own| own.bounds.centre()).collect();
    let extent = centres.max - centres.min;
    if groups.len() < 2 || bytes <= most_bytes || extent.max_element() < SMALLEST_CELL {
        return cells.push(groups);
    }
    let along = |group: &Group| group.bounds.centre()[extent.max_position()];
    groups.sort_by(|a, b| along(a).total_cmp(&along(b)));
    let mut sum = 0;
    let middle = groups.iter().take_while(|own| {
        sum += own.bytes;
        sum <= bytes / 2
    });
    let middle = middle.count().clamp(1, groups.len() - 1);
    let (near, far) = groups.split_at_mut(middle);
    split(near, most_bytes, cells);
    split(far, most_bytes, cells);
}

/// The items of each cell, and its memory.
fn cells_of(gathered: &Gathered, most_bytes: u64) -> Vec<(Vec<usize>, u64)> {
    let items = &gathered.items;
    let mut uses = vec![0; gathered.meshes.len()];
    for instance in items.iter().flat_map(|item| &item.instances) {
        uses[instance.mesh as usize] += 1;
    }
    let bytes_of = |item: &GatheredItem| {
        let bytes = item.instances.iter().map(|own| {
            let triangles = gathered.meshes[own.mesh as usize].stored.triangles() as u64;
            PART_BYTES + triangles * (INSTANCED_BYTES + TRIANGLE_BYTES / uses[own.mesh as usize])
        });
        bytes.sum::<u64>()
    };
    let cell = |members: Vec<usize>| {
        let bytes = members.iter().map(|own| bytes_of(&items[*own])).sum();
        (members, bytes)
    };
    let mut order: Vec<usize> = (0..items.len()).collect();
    order.sort_by_key(|own| items[*own].owner);
    let groups = order
        .chunk_by(|a, b| items[*a].owner == items[*b].owner)
        .map(|members| {
            let bounds = bounds_of(members.iter().map(|own| items[*own].bounds));
            let (items, bytes) = cell(members.into());
            Group {
                items,
                bounds,
                bytes,
            }
        });
    let (mut groups, mut cells): (Vec<Group>, _) = (groups.collect(), Vec::new());
    split(&mut groups, most_bytes, &mut cells);
    let members = cells
        .iter()
        .map(|groups| groups.iter().flat_map(|own| own.items.clone()).collect());
    members.map(cell).collect()
}

pub(super) async fn divide(gathered: Gathered, most_bytes: u64) -> (Baked, StyleTable) {
    let cells = cells_of(&gathered, most_bytes);
    let members = |cell: &[usize]| {
        cell.iter()
            .map(|own| &gathered.items[*own])
            .collect::<Vec<_>>()
    };
    // A pack of one cell is always loaded.
    let streamed = if cells.len() > 1 { &cells[..] } else { &[] };
    let coarse = slices::map(streamed, 1, |(cell, _)| {
        coarse_mesh(&members(cell), &gathered.meshes)
    })
    .await;

    // The cell that a mesh is banked with. What several share is banked apart.
    const SHARED: u32 = u32::MAX;
    let mut owners = vec![None; gathered.meshes.len()];
    let mut cell_of = vec![0; gathered.items.len()];
    for (index, (cell, _)) in (0u32..).zip(&cells) {
        cell.iter().for_each(|item| cell_of[*item] = index);
        for instance in members(cell).into_iter().flat_map(|item| &item.instances) {
            let owner = &mut owners[instance.mesh as usize];
            *owner = Some(if owner.is_none_or(|own| own == index) {
                index
            } else {
                SHARED
            });
        }
    }
    let mut order: Vec<usize> = (0..owners.len()).collect();
    order.sort_by_key(|mesh| owners[*mesh]);

    let mut baked = Baked::default();
    let mut banks = Banks::default();
    for (index, (cell, bytes)) in cells.iter().enumerate() {
        let bounds = bounds_of(members(cell).into_iter().map(|item| item.bounds));
        let corners = if cell.is_empty() {
            [DVec3::ZERO; 2]
        } else {
            [bounds.min, bounds.max]
        };
        let coarse = coarse.get(index);
        baked.cells.push(Cell {
            corners: corners.map(Into::into),
            bytes: *bytes,
            distant: coarse.map(|(mesh, origin)| (banks.add(mesh, index == 0), (*origin).into())),
        });
    }
    let mut numbers = vec![0; order.len()];
    for same_owner in order.chunk_by(|a, b| owners[*a] == owners[*b]) {
        for (index, mesh) in same_owner.iter().enumerate() {
            let is_full = banks
                .all
                .last()
                .is_some_and(|(own, _)| own.triangles() > BANK_TRIANGLES);
            numbers[*mesh] = banks.add(&gathered.meshes[*mesh].stored, index == 0 || is_full);
        }
    }
    baked.banks = slices::map(&banks.all, 1, |(stored, meshes)| {
        let chunk = Chunk::new(stored, 0);
        Bank {
            meshes: meshes.clone(),
            label: chunk.label,
            chunk: Some(chunk),
        }
    })
    .await;
    baked.digests = banks.digests;

    for (mut item, cell) in gathered.items.into_iter().zip(cell_of) {
        item.instances
            .iter_mut()
            .for_each(|own| own.mesh = numbers[own.mesh as usize]);
        let first = baked.instances.len();
        baked.instances.append(&mut item.instances);
        let instances = first..baked.instances.len();
        baked.items.push(BakedItem {
            node: item.node,
            cell,
            instances,
            digest: 0,
        });
    }
    (baked, gathered.styles)
}

#[derive(Default)]
struct Banks {
    all: Vec<(StoredMeshes, std::ops::Range<u32>)>,
    digests: Vec<u32>,
}

impl Banks {
    /// Returns the mesh's number.
    fn add(&mut self, mesh: &StoredMeshes, starts_bank: bool) -> u32 {
        let number = self.digests.len() as u32;
        self.digests.push(mesh.digest());
        match self.all.last_mut().filter(|_| !starts_bank) {
            Some((stored, meshes)) => {
                stored.append(mesh);
                meshes.end += 1;
            }
            None => self.all.push((mesh.clone(), number..number + 1)),
        }
        number
    }
}
