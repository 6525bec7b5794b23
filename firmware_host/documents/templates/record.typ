// Each specification's annex A, then the budgets and everything that was observed.
#import "parts.typ": *
#show: paper
#set text(size: 9.5pt)

#align(center, block(below: 0.9em, text(fill: ink, size: 11pt, data.lab.name)))
#banner(data.title)
#links()
#particulars(data.particulars, dash: true)
#standards()
#numbered(data.results)
#statements(data.deviations)
#statements(data.notes)
#block(above: 1.4em, breakable: false, particulars(data.people + (data.date,)))

#set text(size: 8.5pt)
#set table(inset: (x: 3pt, y: 3pt))
#for budget in data.budgets { section(budget, widths: (2.2fr, 1fr, 1fr, 1fr, 1fr)) }
#for part in data.trail {
  let is-log = part.columns.len() == 7
  section(part, widths: if is-log { (9mm, 1.8fr, 22mm, 17mm, 0.9fr, 29mm, 1.4fr) } else if part.columns.at(0).label.en == "Query" { (2fr, 25mm, 1fr) } else if part.columns.len() == 3 { (25mm, 25mm, 1fr) } else { auto })
}
#if data.before != none { quotation(data.before) }
#block(sticky: true, both(data.software))
#closing()
