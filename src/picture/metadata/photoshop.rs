//! Photoshop's image resources, of which IPTC's captions, keywords and credits are one.

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Resources(Vec<Resource>);

#[derive(Clone, Debug, PartialEq)]
struct Resource {
    number: u16,
    name: Vec<u8>,
    body: Vec<u8>,
}

const SIGNATURE: &[u8] = b"8BIM";
const IPTC: u16 = 1028;
/// The byte that each IPTC record begins with.
const IPTC_RECORD: u8 = 0x1C;
/// The copyright flag, the copyright's address, and the checksum of the IPTC records.
const CREDITS: [u16; 3] = [1034, 1035, 1061];
/// Paths, and the choice of one for clipping.
const PATHS: std::ops::RangeInclusive<u16> = 2000..=2999;

impl Resources {
    /// Adds a block of resources, or bare IPTC records. The rest of a block is left out: it holds
    /// thumbnails, copies of other metadata, and the state of Photoshop's windows.
    pub fn read(&mut self, mut block: &[u8]) {
        let bare = (block.first() == Some(&IPTC_RECORD)).then(|| Resource {
            number: IPTC,
            name: Vec::new(),
            body: block.into(),
        });
        for new in bare
            .into_iter()
            .chain(std::iter::from_fn(|| Resource::take(&mut block)))
        {
            let number = new.number;
            let wanted = number == IPTC || CREDITS.contains(&number) || PATHS.contains(&number);
            if wanted && self.0.iter().all(|old| old.number != number) {
                self.0.push(new);
            }
        }
    }

    pub fn iptc(&self) -> Option<&[u8]> {
        let found = self.0.iter().find(|resource| resource.number == IPTC);
        found.map(|resource| &resource.body[..])
    }

    /// All the resources in one block, which is empty if there are none.
    pub fn block(&self) -> Vec<u8> {
        self.0.iter().flat_map(Resource::bytes).collect()
    }

    /// The block for a TIFF, which has a field of its own for IPTC.
    pub fn block_without_iptc(&self) -> Vec<u8> {
        let others = self.0.iter().filter(|resource| resource.number != IPTC);
        others.flat_map(Resource::bytes).collect()
    }

    /// Tells whether there were any.
    pub fn drop_paths(&mut self) -> bool {
        let before = self.0.len();
        self.0.retain(|resource| !PATHS.contains(&resource.number));
        self.0.len() < before
    }
}

impl Resource {
    /// Takes the first off `block`. Its name, with the byte of its length, and its body are each
    /// padded to an even length.
    fn take(block: &mut &[u8]) -> Option<Self> {
        let &[high, low, length, ref rest @ ..] = block.strip_prefix(SIGNATURE)? else {
            return None;
        };
        let (name, rest) = rest.split_at_checked(usize::from(length | 1))?;
        let (size, rest) = rest.split_first_chunk()?;
        let (body, rest) = rest.split_at_checked(u32::from_be_bytes(*size) as usize)?;
        *block = rest.get(body.len() % 2..).unwrap_or_default();
        Some(Self {
            number: u16::from_be_bytes([high, low]),
            name: name[..length.into()].into(),
            body: body.into(),
        })
    }

    fn bytes(&self) -> Vec<u8> {
        let padding = |length: usize| &[0][..length % 2];
        let Self { number, name, body } = self;
        let head = [SIGNATURE, &number.to_be_bytes(), &[name.len() as u8], name].concat();
        let size = (body.len() as u32).to_be_bytes();
        [&head, padding(head.len()), &size, body, padding(body.len())].concat()
    }
}
