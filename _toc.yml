format: jb-book
root: book/index
parts:
  - caption: Measuring dependence
    numbered: 2
    chapters:
      - file: book/joint-extremes
  - caption: Appendices
    chapters:
      - file: book/bibliography
