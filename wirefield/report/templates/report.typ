#let report = json("report.json")

#let ink = rgb("#1b2026")
#let soft = rgb("#555d66")
#let rule = 0.4pt + rgb("#cdd2d8")
#let warning = rgb("#9a4a00")
#let tones = (
  "": (rgb("#47505a"), rgb("#f4f5f7")),
  pass: (rgb("#17663a"), rgb("#eff7f1")),
  fail: (rgb("#b01e15"), rgb("#fcf1f0")),
  inconclusive: (rgb("#7d5a00"), rgb("#fcf7e8")),
)

// A long word, such as a file name, has nowhere to break and would run off the page.
#show regex("[^\\s\\u{200B}]{66,}"): word => word.text.clusters().chunks(8).map(each => each.join()).join(sym.zws)
// A number also keeps its unit on its line.
#let in-cell(value) = value.replace(
  regex("\\S{25,}"),
  word => word.text.clusters().chunks(12).map(each => each.join()).join("\u{200B}"),
).replace(regex("(\\d) ([kMG]?Hz|dB|m?s|m)\\b"), found => found.captures.join("\u{A0}"))

#set document(title: report.title, author: if report.lab == "" { () } else { report.lab })
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, fill: ink, lang: "en", region: "GB")
#set par(leading: 0.55em, spacing: 0.85em)
#set list(spacing: 0.75em)
#set page(
  paper: "a4",
  margin: (x: 19mm, top: 21mm, bottom: 21mm),
  header: context {
    set text(8.5pt, soft)
    grid(
      columns: (1fr, auto),
      gutter: 1em,
      if here().page() > 1 { report.title + " · " + report.number },
      text(warning, weight: "bold", tracking: 0.06em, report.stamp),
    )
  },
  footer: context {
    set text(8.5pt, soft)
    grid(
      columns: (1fr, auto),
      gutter: 1em,
      report.footer,
      [Page #here().page() of #counter(page).final().first()],
    )
  },
)
#show heading.where(level: 1): it => block(
  width: 100%, above: 1.5em, below: 0.75em, sticky: true,
  inset: (bottom: 0.35em), stroke: (bottom: 0.6pt + ink),
  text(13pt, box(width: 1.5em, text(soft, counter(heading).display("1"))) + it.body),
)
#set heading(numbering: "1")

#let subheading(title) = if title != "" {
  block(above: 1.3em, below: 0.6em, sticky: true, strong(title))
}
#let given(value) = if value == report.missing { text(warning, emph(value)) } else { value }
#let caption(words) = if words != "" { block(above: 0.7em, text(9pt, soft, words)) }

#let facts(it, names: 27%, room: 3.8pt) = block(breakable: it.pairs.flatten().sum(default: "").len() > 700, above: 1em, {
  subheading(it.title)
  set text(10pt)
  table(
    columns: (names, 1fr),
    stroke: (x: none, top: none, bottom: rule),
    inset: (left: 0pt, right: 4pt, y: room),
    ..it.pairs.map(((name, value)) => (if lower(name) == report.missing { text(warning, emph(name)) } else { text(soft, name) }, given(value))).flatten(),
  )
})

#let grid-rows(it, row) = {
  let count = row.cells.len()
  let cells = row.cells.enumerate().map(((x, value)) => {
    let body = if it.numeric.at(x) { box(value.replace(" ", "\u{A0}")) } else { given(in-cell(value)) }
    if row.style == "total" { body = strong(body) }
    if row.style == "quiet" { body = text(soft, body) }
    if row.tone != "" and x == count - 1 { body = text(tones.at(row.tone).first(), strong(body)) }
    body
  })
  let remark = if row.remark == "" { () } else {
    ([], table.cell(colspan: count - 1, align: left, inset: (top: 1pt), text(0.93em, soft, row.remark)))
  }
  let above = if row.style == "total" { (table.hline(stroke: 0.6pt + ink),) } else { () }
  (..above, ..cells, ..remark, table.hline(stroke: rule))
}

#let grid-block(it) = block(above: if it.title == "" { 1.2em } else { 1.7em }, layout(room => {
  let count = it.columns.len()
  let headings = it.columns.map(column => {
    let (name, ..unit) = column.split("\n")
    strong(name)
    if unit != () { linebreak() + text(soft, unit.join(" ")) }
  })
  // Each column needs its longest word, and would like its longest cell.
  let widths(size, pieces) = range(count).map(x => {
    let words = it.columns.at(x).split(if pieces { regex("[ \n]") } else { "\n" })
    let cells = it.rows.map(row => row.cells.at(x))
    if pieces and not it.numeric.at(x) {
      cells = cells.map(cell => in-cell(cell).split(regex("[ \n\u{200B}]"))).flatten()
    }
    let longest = cells.sorted(key: each => -each.len()).slice(0, calc.min(4, cells.len()))
    9pt + calc.max(..(words + longest).map(each => measure(text(size, strong(each))).width))
  })
  let size = 9.5pt * calc.min(1, (room.width - count * 9pt) / calc.max(1pt, widths(9.5pt, true).sum() - count * 9pt))
  size = calc.max(size, 4pt)
  let (least, most) = (widths(size, true), widths(size, false))
  let spare = room.width - least.sum()
  let wanted = most.sum() - least.sum()
  let columns = if wanted > calc.max(spare, 0pt) {
    least.zip(most).map(((low, high)) => low + (high - low) * (calc.max(spare, 0pt) / wanted))
  } else {
    // A few short columns are not spread so far that the eye loses the row.
    most.map(width => width + calc.min((spare - wanted) / count, 20mm))
  }
  block(breakable: it.rows.len() > 14 or it.rows.any(row => row.cells.any(cell => cell.len() > 200)), {
    subheading(it.title)
    set text(size)
    table(
      columns: columns,
      stroke: none,
      align: (x, _) => if it.numeric.at(x) { right } else { left },
      inset: (x, _) => (
        y: 3.5pt,
        left: if x == 0 { 0pt } else if it.numeric.at(x - 1) and not it.numeric.at(x) { 9pt } else { 4pt },
        right: if x == count - 1 or (x > 0 and it.numeric.at(x - 1) and not it.numeric.at(x)) { 0pt } else { 4pt },
      ),
      table.header(..headings, table.hline(stroke: 0.6pt + ink)),
      ..it.rows.map(row => grid-rows(it, row)).flatten(),
    )
    caption(it.caption)
  })
}))

#let plot(it) = block(breakable: false, above: 1.5em, {
  subheading(it.title)
  image(it.image, width: 100%, alt: it.title)
  caption(it.caption)
})

#let photos(it) = grid(
  columns: (1fr, 1fr),
  gutter: 1.4em,
  ..it.photos.map(photo => block(breakable: false, layout(room => {
    let tall = measure(image(photo.image, width: room.width)).height > 75mm
    image(photo.image, alt: photo.title, ..if tall { (height: 75mm) } else { (width: 100%) })
    caption(strong(photo.title) + " " + photo.caption)
  }))),
)

#let signatures(it) = block(breakable: false, above: 1.2em, grid(
  columns: (1fr, 1fr),
  column-gutter: 12mm,
  row-gutter: 10mm,
  ..it.roles.zip(it.names).map(((role, name)) => strong(role) + h(0.6em) + given(name)),
  ..it.roles.map(_ => block(width: 100%, inset: (top: 3pt), stroke: (top: 0.5pt + ink), text(8.5pt, soft, it.blank))),
))

#let show-block = (
  paragraph: it => if it.small { caption(it.text) } else { block(sticky: true, it.text) },
  items: it => list(..it.items),
  facts: facts,
  grid: grid-block,
  plot: plot,
  photos: photos,
  signatures: signatures,
)

#block(width: 100%, inset: (bottom: 0.8em), stroke: (bottom: 1.2pt + ink), grid(
  columns: (auto, 1fr, auto),
  align: (horizon, horizon, right + horizon),
  if report.logo != none {
    context {
      let wide = measure(image(report.logo, height: 14mm)).width > 50mm
      pad(right: 1em, image(report.logo, ..if wide { (width: 50mm) } else { (height: 14mm) }))
    }
  },
  {
    text(12pt, strong(report.lab))
    if report.address != "" { linebreak() + text(9pt, soft, report.address) }
  },
  text(9pt, soft, report.issued),
))
#block(above: 1.2em, below: 0.9em, text(18pt, strong(report.title)))
#grid(
  columns: (17%, 1fr),
  row-gutter: 0.55em,
  ..report.identification.map(((name, value)) => (text(soft, name), given(value))).flatten(),
)

#if report.cautions != () {
  block(width: 100%, above: 1em, inset: (x: 9pt, y: 7pt), stroke: 1.2pt + warning, fill: rgb("#fff4e5"), {
    set text(9.5pt)
    set par(spacing: 0.6em)
    for caution in report.cautions {
      par(text(warning, strong(upper(caution.title) + ".")) + " " + caution.text)
    }
  })
}

#let (tone, tint) = tones.at(report.outcome.tone)
#block(width: 100%, above: 1em, inset: (x: 12pt, y: 9pt), fill: tint, stroke: (left: 4pt + tone), {
  let (word, qualifier, headlines, findings) = report.outcome
  let figure(name, body) = box(inset: (right: 7mm), stack(spacing: 0.55em, text(8.5pt, soft, name), body))
  set par(spacing: 0.7em)
  par(leading: 0.9em, {
    figure(report.outcome.heading, {
      text(if word.len() > 14 { 15pt } else { 19pt }, tone, strong(word))
      if qualifier != "" { h(0.6em) + text(11pt, warning, strong(qualifier)) }
    })
    for (name, value) in headlines { sym.zws + figure(name, text(12pt, strong(value))) }
  })
  v(0.2em)
  set text(10pt)
  for finding in findings { par(finding) }
})

#for each in report.front {
  if each.kind == "facts" { facts(each, names: 17%, room: 3.2pt) } else { show-block.at(each.kind)(each) }
}

#for section in report.sections {
  heading(section.title)
  for each in section.blocks { show-block.at(each.kind)(each) }
}
