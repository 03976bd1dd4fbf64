// Every text comes from `c` as a string, which Typst never reads as markup.
#let c = json(bytes(sys.inputs.content))
#let grey = luma(90)
#let red = rgb("#b3261e")
#let rule = 0.5pt + luma(120)

// "T_c" with its subscript.
#let symbol-of(name) = {
  let (main, ..rest) = name.split("_")
  main
  for part in rest { sub(typographic: false, part) }
}
#let pairs(rows) = grid(
  columns: (38mm, 1fr), row-gutter: 0.65em,
  ..rows.map(((name, value)) => (text(fill: grey, name), value)).flatten(),
)
#let shortened(words) = {
  let letters = words.replace("\n", " ").clusters()
  if letters.len() > 48 { letters.slice(0, 48).join() + "…" } else { letters.join() }
}

#set document(
  title: (..c.marks, "Calibration certificate " + c.number).join(". "),
  author: c.laboratory,
  date: datetime(year: c.issued.at(0), month: c.issued.at(1), day: c.issued.at(2)),
)
#set text(size: 10pt, lang: "en", ligatures: false, number-type: "lining")
#set par(spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 26mm, bottom: 20mm),
  header: {
    if c.marks.len() > 0 {
      align(center, text(fill: red, weight: "bold", c.marks.join("   ·   ")))
    }
    set text(size: 8.5pt, fill: grey)
    [Certificate #shortened(c.number) #h(1fr) #shortened(c.item)]
    v(-0.5em)
    line(length: 100%, stroke: rule)
  },
  footer: context text(size: 8.5pt, fill: grey)[
    #shortened(c.laboratory) #h(1fr) Page #counter(page).display() of #counter(page).final().first()
  ],
  background: if c.marks.len() > 0 {
    let words = c.marks.map(mark => mark.split(":").first()).join("\n")
    rotate(-40deg, text(size: 72pt, weight: "bold", fill: luma(240), words))
  },
)
#show heading: set text(size: 11.5pt)
#show heading: set block(above: 1.3em, below: 0.7em)
// A word longer than the checksum, such as a link, may break anywhere rather than leave the page.
#show regex("\\S{65,}"): word => word.text.clusters().map(box).join()
#set table(stroke: none, inset: (x: 4pt, y: 3pt))

#grid(
  columns: (3fr, 2fr), column-gutter: 8mm,
  [
    #text(size: 21pt, weight: "bold")[Calibration certificate] \
    #v(-0.3em)
    #text(size: 12pt, c.title) \
    #text(size: 12pt)[No. #c.number]
  ],
  align(right)[#strong(c.laboratory) \ #c.address],
)
#v(1em)
#pairs(c.facts)

#if c.objections.len() > 0 {
  block(width: 100%, stroke: 0.8pt + red, inset: 7pt, {
    set text(size: 9pt)
    strong[Why this draft cannot be issued]
    list(..c.objections)
  })
}

= Method and conditions
#c.procedure

#pairs(c.conditions)

= Traceability
#c.traceability

#block(breakable: false, {
  set text(size: 8.5pt)
  table(
    columns: (auto, 1fr, auto, auto, auto, auto),
    table.hline(stroke: rule),
    ..("Name", "Instrument", "Serial", "Calibrated", "Due", "Certificate").map(strong),
    table.hline(stroke: rule),
    ..c.standards.flatten(),
    table.hline(stroke: rule),
  )
})
#block(breakable: false, text(size: 9pt, pairs(c.records)))

#block(breakable: false, above: 1.4em)[
  #c.scope
  #v(13mm)
  #grid(
    columns: (1fr, 1fr), column-gutter: 14mm,
    ..c.signers.map(((role, name)) => block(width: 100%, stroke: (top: rule), inset: (top: 4pt))[
      #text(size: 8.5pt, fill: grey)[#role (signature and date)] \ #name
    ]),
  )
]

#pagebreak()
= Results
#block(sticky: true, c.measurand)

#if c.results.len() == 0 [There is no result.]
#for r in c.results {
  block(breakable: r.rows.len() > 12, {
    set text(size: if r.headings.len() > 5 { 8.5pt } else { 9.5pt })
    table(
      columns: r.headings.len() * (1fr,), align: center,
      table.header(
        table.hline(stroke: rule),
        ..r.headings.map(((name, unit)) => [#strong(symbol-of(name))#if unit != "" [, #unit]]),
        table.hline(stroke: rule),
      ),
      ..r.rows.flatten(),
      table.footer(
        table.hline(stroke: rule),
        ..r.factors.map(k => text(fill: grey, k)),
        table.hline(stroke: rule),
      ),
    )
    text(size: 8.5pt, r.key.map(((name, words)) => [#symbol-of(name): #words]).join("; ") + ".")
  })
}

#if c.conformity != "" [
  = Conformity
  #c.conformity
]

= Uncertainty
#c.uncertainty

#if c.remarks.len() > 0 [
  = Remarks
  #list(..c.remarks)
]

#align(center, text(size: 8.5pt, fill: grey)[End of the certificate])
