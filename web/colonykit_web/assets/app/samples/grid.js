// A grid of cells that works as a spreadsheet does. Only the rows in view are in the page.
//
// Its `model` has `size()`, `header()`, `rowStart(row)`, `rowClass(row)`, `text(row, column)`, `problem(row, column)`,
// `set(cells)`, `paste(lines, row, column)`, `undo()` and `redo()`.

import { html, replace } from "../../dom.js";
import { joinCells, parseCells } from "./clipboard.js";

const ROW_HEIGHT = 30;
const SPARE_ROWS = 8;
const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

const span = (from, to) => Array.from({ length: to - from + 1 }, (_, k) => from + k);

export class Grid {
  cursor = [0, 0];
  anchor = [0, 0]; // the other corner of the selection
  #isEditing = false;
  #isDragging = false;

  constructor(model) {
    this.model = model;
    this.body = html("div", {
      class: "rows",
      onpointerdown: (event) => this.#pressed(event),
      onpointermove: (event) => this.#dragged(event),
      ondblclick: () => this.#edit(),
    });
    this.rows = html("div");
    // It lies on the cell at the cursor and has the focus, so whatever is typed or pasted arrives in it.
    this.editor = html("input", {
      id: "cell",
      class: "editor",
      "aria-label": "Cell",
      autocomplete: "off",
      onkeydown: (event) => this.#key(event),
      oninput: () => this.#setEditing(true),
      onblur: () => this.#commit(),
      onpaste: (event) => this.#paste(event),
      oncopy: (event) => this.#copy(event),
      oncut: (event) => this.#copy(event) && this.#fill(() => ""),
    });
    this.callout = html("div", { class: "callout", role: "status" });
    this.body.append(this.rows, this.editor, this.callout);
    this.node = html("div", { class: "grid", role: "grid", onscroll: () => this.render() });
    new ResizeObserver(() => this.render()).observe(this.node);
    addEventListener("pointerup", () => {
      this.#isDragging = false;
    });
  }

  render() {
    const { model, node } = this;
    const [rows, columns] = model.size();
    [this.cursor, this.anchor] = [this.#within(this.cursor), this.#within(this.anchor)];
    const first = Math.max(Math.floor(node.scrollTop / ROW_HEIGHT) - SPARE_ROWS, 0);
    const last = Math.min(first + Math.ceil(node.clientHeight / ROW_HEIGHT) + 2 * SPARE_ROWS, rows - 1);
    const { top, left, bottom, right } = this.#selection();
    const cell = (row, column) => {
      const isSelected = row >= top && row <= bottom && column >= left && column <= right;
      const problem = model.problem(row, column);
      const marks = problem && {
        class: problem.isMissing ? "cell missing" : "cell",
        title: problem.text,
        "aria-invalid": "true",
      };
      const attributes = {
        class: "cell",
        role: "gridcell",
        "aria-selected": String(isSelected),
        "data-at": `${row},${column}`,
      };
      return html("div", { ...attributes, ...marks }, model.text(row, column));
    };
    const line = (row) =>
      html(
        "div",
        { class: `line ${model.rowClass(row)}`, role: "row", style: `top:${row * ROW_HEIGHT}px` },
        model.rowStart(row),
        span(0, columns - 1).map((column) => cell(row, column)),
      );
    node.style.setProperty("--columns", columns);
    this.body.style.height = `${rows * ROW_HEIGHT}px`;
    replace(this.rows, span(first, last).map(line));
    replace(node, model.header(), this.body);
    node.style.setProperty("--top", `${this.cursor[0] * ROW_HEIGHT}px`);
    node.style.setProperty("--column", String(this.cursor[1]));
    const problem = rows && columns && model.problem(...this.cursor);
    this.callout.textContent = problem && !problem.isMissing ? problem.text : "";
  }

  focus() {
    this.moveTo(this.cursor, true);
  }

  selectedRows() {
    const { top, bottom } = this.#selection();
    return span(top, bottom);
  }

  moveTo(cursor, keepsAnchor = false) {
    this.#commit();
    this.cursor = this.#within(cursor);
    if (!keepsAnchor) this.anchor = this.cursor;
    this.render();
    this.editor.focus({ preventScroll: true });
    this.editor.select(); // After a dialog it can have the focus and no caret, and then takes no text.
    this.editor.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  #within(at) {
    return this.model.size().map((count, axis) => Math.max(Math.min(at[axis], count - 1), 0));
  }

  #selection() {
    const [[top, bottom], [left, right]] = [0, 1].map((axis) =>
      [this.cursor[axis], this.anchor[axis]].sort((a, b) => a - b),
    );
    return { top, left, bottom, right };
  }

  #cellUnder(event) {
    return event.target === this.editor
      ? this.cursor
      : event.target.closest("[data-at]")?.dataset.at.split(",").map(Number);
  }

  #pressed(event) {
    const at = this.#cellUnder(event);
    if (!at || (this.#isEditing && event.target === this.editor)) return;
    event.preventDefault();
    this.#isDragging = true;
    this.moveTo(at, event.shiftKey);
  }

  #dragged(event) {
    const at = this.#isDragging && this.#cellUnder(event);
    if (at && at.join() !== this.cursor.join()) this.moveTo(at, true);
  }

  #setEditing(isEditing) {
    this.#isEditing = isEditing;
    this.editor.classList.toggle("editing", isEditing);
    if (!isEditing) this.editor.value = "";
  }

  #edit() {
    if (!this.#isEditing) this.editor.value = this.model.text(...this.cursor);
    this.#setEditing(true);
  }

  // What is typed goes into every selected cell.
  #commit() {
    if (!this.#isEditing) return;
    const text = this.editor.value.trim();
    this.#setEditing(false);
    this.#fill(() => text);
  }

  #fill(textAt) {
    const { top, left, bottom, right } = this.#selection();
    this.model.set(
      span(top, bottom).flatMap((row) =>
        span(left, right).map((column) => ({ row, column, text: textAt(row - top, column - left) })),
      ),
    );
  }

  #fillDown() {
    const { top, left, bottom } = this.#selection();
    const from = top === bottom ? Math.max(top - 1, 0) : top;
    this.#fill((_, column) => this.model.text(from, left + column));
  }

  #key(event) {
    const isCommand = event.ctrlKey || event.metaKey;
    const [rows, columns] = this.model.size();
    const step = ([down, across], keepsAnchor) =>
      this.moveTo([this.cursor[0] + down, this.cursor[1] + across], keepsAnchor);
    const back = event.shiftKey ? -1 : 1;
    const whileEditing = { Escape: () => this.#setEditing(false) };
    const otherwise = isCommand
      ? {
          a: () => {
            this.moveTo([rows, columns]);
            this.moveTo([0, 0], true);
          },
          d: () => this.#fillDown(),
          z: () => (event.shiftKey ? this.model.redo() : this.model.undo()),
          y: () => this.model.redo(),
        }
      : {
          Delete: () => this.#fill(() => ""),
          Backspace: () => this.#fill(() => ""),
          F2: () => this.#edit(),
          Escape: () => this.editor.blur(),
        };
    const leavesSelection = () => this.moveTo([this.#selection()[back > 0 ? "bottom" : "top"] + back, this.cursor[1]]);
    const next = Math.min(Math.max(this.cursor[0] * columns + this.cursor[1] + back, 0), rows * columns - 1);
    const always = { Enter: leavesSelection, Tab: () => this.moveTo([Math.floor(next / columns), next % columns]) };
    const arrow = ARROWS[event.key];
    const isCaretKey = this.#isEditing && arrow?.[1];
    const action =
      arrow && !isCaretKey
        ? () =>
            step(
              arrow.map((way) => way * (isCommand ? rows + columns : 1)),
              event.shiftKey,
            )
        : { ...always, ...(this.#isEditing ? whileEditing : otherwise) }[
            isCommand ? event.key.toLowerCase() : event.key
          ];
    if (!action || event.isComposing) return;
    event.preventDefault();
    action();
  }

  #copy(event) {
    if (this.#isEditing) return false;
    const { top, left, bottom, right } = this.#selection();
    event.preventDefault();
    event.clipboardData.setData(
      "text/plain",
      joinCells(span(top, bottom).map((row) => span(left, right).map((column) => this.model.text(row, column)))),
    );
    return true;
  }

  // A block is repeated over a selection that is a whole number of times as large.
  #paste(event) {
    const lines = parseCells(event.clipboardData.getData("text/plain"));
    if (this.#isEditing && lines.flat().length === 1) return;
    event.preventDefault();
    this.#setEditing(false);
    const { top, left, bottom, right } = this.#selection();
    const [down, across] = [(bottom - top + 1) / lines.length, (right - left + 1) / lines[0].length];
    if (Number.isInteger(down) && Number.isInteger(across) && down * across > 1)
      this.#fill((row, column) => lines[row % lines.length][column % lines[0].length] ?? "");
    else this.model.paste(lines, top, left);
  }
}
