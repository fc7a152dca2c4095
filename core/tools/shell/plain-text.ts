/* eslint-disable no-control-regex -- terminal codes are made of control characters */

// ECMA-48: a control sequence, a command string (titles, links), or a short escape.
const CODE = /\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|[ -/]*[0-~])/g;
const UNFINISHED_CODE = /\x1b(?:\[[0-?]*[ -/]*|\][^\x07\x1b\n]*\x1b?|[ -/]*)$/;
const LONGEST_CODE = 4096;

/** Removes colour and other terminal codes from a text that arrives in pieces. */
export class PlainText {
  private held = '';

  /** A code that may go on in the next piece is held back until then. */
  next(piece: string): string {
    const text = this.held + piece;
    this.held = UNFINISHED_CODE.exec(text.slice(-LONGEST_CODE))?.[0] ?? '';
    return text.slice(0, text.length - this.held.length).replace(CODE, '');
  }
}
