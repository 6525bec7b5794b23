// The calibration label that is stuck on the instrument.
#import "parts.typ": *
#show: base-style
#set page(width: 60mm, height: 40mm, margin: 3mm)
#set par(leading: 0.35em, spacing: 0.5em)

#let label = {
  align(center, {
    text(font: sans, data.lab.name)
    for mark in data.marks { block(text(size: 0.75em, fill: warning-colour, inline(mark))) }
  })
  line(length: 100%, stroke: rule)
  grid(
    columns: (1fr, 20mm),
    column-gutter: 3mm,
    align: left + horizon,
    data.facts.map(fact => block(spacing: 0.65em)[#text(size: 0.7em, inline(fact.label)) \ #fact.value]).join(),
    pad(top: 1.5mm, picture("code", width: 20mm, height: 20mm)),
  )
}
// Uses the largest type at which everything fits on the label.
#layout(area => {
  let fits(size) = measure(text(size: size, label), width: area.width).height <= area.height
  let size = (8pt, 7pt, 6pt, 5pt, 4pt, 3pt).find(fits)
  block(height: area.height, align(horizon, text(size: if size == none { 2pt } else { size }, label)))
})
