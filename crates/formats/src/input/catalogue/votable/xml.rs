//! The tags of an XML file, in bounded memory. Entities of a DTD are never expanded.

use std::io::{self, BufReader, Read, Take};

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::Event;
use quick_xml::{Reader, XmlVersion};

use crate::input::limits;
use crate::input::stream::{Stream, damaged};
use crate::input::text::utf_16;

pub(super) type Bytes = BufReader<Box<dyn Read>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tag {
    Start,
    End,
}

pub(super) struct Xml {
    reader: Reader<Take<Bytes>>,
    buffer: Vec<u8>,
    name: String,
    attributes: Vec<(String, String)>,
    text: String,
    depth: usize,
    is_empty_element: bool,
}

impl Xml {
    pub fn new(stream: Stream) -> Self {
        let encoding = utf_16(&stream.head).or(declared_encoding(&stream.head)).unwrap_or(UTF_8);
        let mut builder = DecodeReaderBytesBuilder::new();
        let decoded = builder.encoding(Some(encoding)).bom_override(true).build(stream.bytes);
        let bytes: Bytes = BufReader::with_capacity(1 << 16, Box::new(decoded));
        Self {
            reader: Reader::from_reader(bytes.take(0)),
            buffer: Vec::new(),
            name: String::new(),
            attributes: Vec::new(),
            text: String::new(),
            depth: 0,
            is_empty_element: false,
        }
    }

    /// Moves to the next tag. `<TD/>` counts as two.
    pub fn next(&mut self) -> io::Result<Option<Tag>> {
        self.text.clear();
        if std::mem::take(&mut self.is_empty_element) {
            return Ok(Some(Tag::End));
        }
        self.reader.get_mut().set_limit(limits::LINE_BYTES as u64);
        loop {
            self.buffer.clear();
            let event = self.reader.read_event_into(&mut self.buffer);
            if self.reader.get_ref().limit() == 0 {
                let limit = limits::LINE_BYTES;
                return Err(damaged(format!("an XML tag or text may have at most {limit} bytes")));
            }
            let position = self.reader.buffer_position();
            let malformed = |cause: &dyn std::fmt::Display| {
                damaged(format!("the XML is malformed near byte {position}: {cause}"))
            };
            let event = event.map_err(|error| match error {
                quick_xml::Error::Io(error) => io::Error::new(error.kind(), error.to_string()),
                _ => malformed(&error),
            })?;
            match &event {
                Event::Start(start) | Event::Empty(start) => {
                    self.is_empty_element = matches!(event, Event::Empty(_));
                    self.depth += usize::from(!self.is_empty_element);
                    if self.depth > limits::NESTING {
                        return Err(damaged(format!("XML may nest {} deep", limits::NESTING)));
                    }
                    self.name.replace_range(.., start.local_name().into_inner());
                    self.attributes.clear();
                    for attribute in start.attributes().with_checks(false) {
                        let attribute = attribute.map_err(|error| malformed(&error))?;
                        let value = (attribute.normalized_value(XmlVersion::Implicit1_0))
                            .map_err(|error| malformed(&error))?;
                        self.attributes.push((attribute.key.into_inner().into(), value.into()));
                    }
                    return Ok(Some(Tag::Start));
                }
                Event::End(end) => {
                    self.depth = self.depth.saturating_sub(1);
                    self.name.replace_range(.., end.local_name().into_inner());
                    return Ok(Some(Tag::End));
                }
                Event::Text(text) => self.text.push_str(text),
                Event::CData(text) => self.text.push_str(text),
                Event::GeneralRef(entity) => {
                    match (resolve_predefined_entity(entity), entity.resolve_char_ref()) {
                        (Some(text), _) => self.text.push_str(text),
                        (_, Ok(Some(character))) => self.text.push(character),
                        _ => self.text.extend(["&", entity, ";"]),
                    }
                }
                Event::Eof => return Ok(None),
                _ => {}
            }
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    /// The text between the tag before and this one.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn is_empty_element(&self) -> bool {
        self.is_empty_element
    }

    /// The bytes after this tag.
    pub fn into_rest(self) -> Bytes {
        self.reader.into_inner().into_inner()
    }

    /// Skips the rest, since only at its end does gzip tell whether the data were sound.
    pub fn finish(&mut self) -> io::Result<()> {
        io::copy(self.reader.get_mut().get_mut(), &mut io::sink()).map(drop)
    }
}

fn declared_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(head);
    let declaration = head.strip_prefix("<?xml")?.split_once("?>")?.0;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    // A declaration that can be read bytewise is not in UTF-16, whatever it says.
    Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.is_ascii_compatible())
}
