// The sieve specification's annex C (items a to p), then the results page of its annex B.
#import "parts.typ": *
#show: paper

#let fitted(value) = text(size: if value.clusters().len() > 50 { 8.5pt } else { 1em }, value)
#let blank(item) = (
  both(item.label),
  grid.cell(stroke: (bottom: rule), inset: (bottom: 4pt), align: center + bottom, fitted(item.value)),
)
#let blanks(items, gap: 1em) = grid(
  columns: (31mm, 1fr),
  row-gutter: gap,
  align: left + bottom,
  ..items.map(blank).flatten(),
)

#v(0.5fr)
#align(center, {
  if data.logo { block(below: 5mm, image(read("logo", encoding: none), height: 18mm, width: 70mm, fit: "contain")) }
  block(text(font: sans, fill: ink, size: if data.lab.name.clusters().len() > 20 { 14pt } else { 22pt }, data.lab.name))
  if data.lab.name_en != "" { block(above: 3mm, text(fill: ink, english(data.lab.name_en, size: 12.5pt))) }
  block(above: 14mm, text(fill: ink, size: 36pt, tracking: 0.45em, stroke: 0.5pt + ink, data.title.zh))
  block(above: 5mm, text(fill: ink, tracking: 0.14em, english(upper(data.title.en), size: 15pt)))
})
#v(6mm)
#v(1fr)
#pad(x: 12mm, {
  set text(size: 11.5pt)
  blanks(data.cover, gap: 1.25em)
})
#v(5mm)
#v(1fr)
#pad(x: 12mm, grid(
  columns: (48mm, 1fr),
  align: (center + horizon, left),
  text(fill: gray.darken(30%), both(data.seal)), blanks(data.people.rev() + data.dates),
))
#v(1fr)
#block(width: 100%, stroke: (top: 0.7pt + ink), inset: (top: 6pt), text(size: 9pt, grid(
  columns: (31mm, 1fr),
  both(data.address.label), data.address.value,
)))

#pagebreak()
#links()
#caption(data.specification.label)
#data.specification.value
#standards()
#text(size: 9pt, both(data.traceability))
#caption(data.conditions_title)
#particulars(data.conditions)
#statements(data.deviations)
#statements(data.declarations)

#pagebreak()
#banner(data.results_title)
#for (n, part) in data.results.enumerate() {
  if n > 0 { pagebreak() }
  if "standards" in part { quotation(part) } else {
    if part.title != none { part-title(part.title) }
    numbered(part.sections)
  }
}
#for words in data.closing { block(sticky: true, text(size: 9pt, both(words))) }
#closing()
