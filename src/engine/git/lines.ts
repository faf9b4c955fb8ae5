import { MAX_MESSAGE_BYTES } from '../model/limits';
import { decode } from './text';

const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;

/**
 * Cuts a stream into lines, however it is chunked. A carriage return ends a line too: progress is drawn with it,
 * and no ref name can hold one. Empty lines are dropped, and an endless line is cut.
 */
export class LineSplitter {
  private pending: Buffer[] = [];
  private pendingBytes = 0;

  constructor(private readonly onLine: (line: string) => void) {}

  write(chunk: Buffer): void {
    // No piece is longer than the limit, so only the line that spans pieces can need cutting.
    for (let start = 0; start < chunk.length; start += MAX_MESSAGE_BYTES)
      this.writePiece(chunk.subarray(start, start + MAX_MESSAGE_BYTES));
  }

  /** Hands over what is left, also a last line that was never finished. */
  end(): void {
    const line = Buffer.concat(this.pending);
    this.pending = [];
    this.pendingBytes = 0;
    if (line.length > 0) this.onLine(decode(line));
  }

  private writePiece(piece: Buffer): void {
    const first = piece.findIndex(isLineEnd);
    if (first < 0) return this.hold(piece);
    const last = piece.findLastIndex(isLineEnd);
    this.hold(piece.subarray(0, first));
    this.end();
    const text = decode(piece.subarray(first, last));
    // A long listing has no carriage return, and splits much faster without a pattern.
    for (const line of text.split(text.includes('\r') ? /[\r\n]/ : '\n')) if (line) this.onLine(line);
    this.hold(piece.subarray(last + 1));
  }

  private hold(bytes: Buffer): void {
    // One byte over the limit is kept, so that the reader can tell that the line was too long.
    const kept = bytes.subarray(0, MAX_MESSAGE_BYTES + 1 - this.pendingBytes);
    if (kept.length > 0) this.pending.push(kept);
    this.pendingBytes += kept.length;
  }
}

function isLineEnd(byte: number): boolean {
  return byte === LINE_FEED || byte === CARRIAGE_RETURN;
}
