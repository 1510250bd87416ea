//! Where a cropped or turned picture lies in the one that it was taken from.

/// The point `(x, y)` of the new picture is `origin + x·across + y·down` of the old one. Whole
/// coordinates are the corners of pixels.
#[derive(Clone, Copy, Debug)]
pub(super) struct Placement {
    pub old_size: [usize; 2],
    pub size: [usize; 2],
    pub origin: [isize; 2],
    pub across: [isize; 2],
    pub down: [isize; 2],
}

const RIGHT: [isize; 2] = [1, 0];
const LEFT: [isize; 2] = [-1, 0];
const DOWN: [isize; 2] = [0, 1];
const UP: [isize; 2] = [0, -1];

impl Placement {
    pub fn crop(old_size: [usize; 2], corner: [usize; 2], size: [usize; 2]) -> Self {
        Self {
            old_size,
            size,
            origin: corner.map(|offset| offset as isize),
            across: RIGHT,
            down: DOWN,
        }
    }

    /// What an EXIF or TIFF `orientation` asks for. `None` if that is nothing.
    pub fn upright(old_size: [usize; 2], orientation: u64) -> Option<Self> {
        let (across, down) = match orientation {
            2 => (LEFT, DOWN),
            3 => (LEFT, UP),
            4 => (RIGHT, UP),
            5 => (DOWN, RIGHT),
            6 => (UP, RIGHT),
            7 => (UP, LEFT),
            8 => (DOWN, LEFT),
            _ => return None,
        };
        let backwards = |axis: usize| isize::from(across[axis] + down[axis] < 0);
        let [width, height] = old_size;
        Some(Self {
            old_size,
            size: if across[0] == 0 {
                [height, width]
            } else {
                old_size
            },
            origin: [0, 1].map(|axis| backwards(axis) * old_size[axis] as isize),
            across,
            down,
        })
    }

    /// Whether the picture is turned or mirrored.
    pub fn turns(&self) -> bool {
        (self.across, self.down) != (RIGHT, DOWN)
    }

    /// Whether rows have become columns.
    pub fn transposes(&self) -> bool {
        self.across[0] == 0
    }

    /// Where a point of the new picture lies in the old.
    pub fn to_old(self, [x, y]: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|i| self.origin[i] as f64 + x * self.across[i] as f64 + y * self.down[i] as f64)
    }

    /// Where a point of the old picture lies in the new.
    pub fn to_new(self, point: [f64; 2]) -> [f64; 2] {
        let [x, y] = [0, 1].map(|i| point[i] - self.origin[i] as f64);
        [self.across, self.down].map(|step| x * step[0] as f64 + y * step[1] as f64)
    }
}
