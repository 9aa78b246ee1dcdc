// Cells as spreadsheets put them on the clipboard: tabs between them, and quotes around one that holds a tab or a line break.

export function parseCells(text) {
  const lines = [[]];
  const cells = text
    .replace(/\r\n?/g, "\n")
    .replace(/\n$/, "")
    .matchAll(/(?:"((?:[^"]|"")*)"(?=[\t\n]|$)|([^\t\n]*))(\t|\n|$)/g);
  for (const [, quoted, plain, end] of cells) {
    lines.at(-1).push((quoted?.replaceAll('""', '"') ?? plain).trim());
    if (!end) break;
    if (end === "\n") lines.push([]);
  }
  return lines;
}

export const joinCells = (lines) => lines.map((cells) => cells.join("\t")).join("\n");
