// The sheet that a client signs on receiving certificates.
#import "parts.typ": *
#show: a4-page

#align(center, block(below: 0.8em, text(fill: accent-colour, size: 12pt, data.lab.name)))
#banner(data.title)
#particulars(data.particulars, dash: true)
#{
  set text(size: 8.5pt)
  section-table(data.jobs, widths: (11mm, 1.6fr, 1.7fr, 1fr, 1.1fr, 22mm, 1.2fr))
}
#set table(inset: (x: 4pt, y: 9pt))
#particulars(data.blanks)
