// An instrument's history: for each measurand, a chart beside the table of its results.
#import "parts.typ": *
#show: a4-page
#set text(size: 9pt)

#align(center, block(below: 0.8em, text(fill: accent-colour, size: 11pt, data.lab.name)))
#banner(data.title)
#particulars(data.particulars)
#for notice in data.notices { framed(notice) }
#text(size: 8.5pt, stacked(data.legend))
#for (n, part) in data.sections.enumerate() {
  block(above: 1.6em, breakable: part.rows.len() > 12, {
    caption(part.title)
    stacked(part.text)
    grid(
      columns: (1fr, 1fr),
      column-gutter: 4mm,
      picture("chart-" + str(n), width: 100%),
      text(size: 7.5pt, section-table(part, widths: (1fr, 1.45fr, 1.45fr, 1fr))),
    )
  })
}
#end-mark()
