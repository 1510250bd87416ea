//! Rows or columns, filed by how many entries they have.

const NONE: u32 = u32::MAX;

/// A doubly linked list of the items for each count.
#[derive(Default)]
pub(super) struct Queue {
    first: Vec<u32>,
    links: Vec<Link>,
}

#[derive(Clone, Copy)]
struct Link {
    count: u32,
    previous: u32,
    next: u32,
}

impl Queue {
    const ABSENT: Link = Link {
        count: NONE,
        previous: NONE,
        next: NONE,
    };

    /// Empties the queue, and makes room for items below `size` with counts up to `size`.
    pub fn reset(&mut self, size: usize) {
        self.first.clear();
        self.first.resize(size + 1, NONE);
        self.links.clear();
        self.links.resize(size, Self::ABSENT);
    }

    pub fn contains(&self, item: usize) -> bool {
        self.links[item].count != NONE
    }

    /// Inserts an item, or moves it to its new count.
    #[inline]
    pub fn file(&mut self, item: usize, count: usize) {
        if self.links[item].count == count as u32 {
            return;
        }
        self.remove(item);
        let next = std::mem::replace(&mut self.first[count], item as u32);
        self.links[item] = Link {
            count: count as u32,
            previous: NONE,
            next,
        };
        if next != NONE {
            self.links[next as usize].previous = item as u32;
        }
    }

    #[inline]
    pub fn remove(&mut self, item: usize) {
        let link = std::mem::replace(&mut self.links[item], Self::ABSENT);
        if link.previous != NONE {
            self.links[link.previous as usize].next = link.next;
        } else if link.count != NONE {
            self.first[link.count as usize] = link.next;
        }
        if link.next != NONE {
            self.links[link.next as usize].previous = link.previous;
        }
    }

    pub fn with_count(&self, count: usize) -> impl Iterator<Item = usize> + '_ {
        let present = |item: u32| (item != NONE).then_some(item as usize);
        std::iter::successors(present(self.first[count]), move |&item| {
            present(self.links[item].next)
        })
    }
}
