import { createHash } from 'node:crypto';
import { isObjectId } from '../model/object-id';
import { OPERATIONS } from '../model/operations';
import { isBlocked, isChange, isOpen, type RefResult, type Report } from '../model/report';
import { chunksOf } from '../model/slices';

export const FORMAT_VERSION = 1;

const ROWS_PER_LINE = 1000;
const OTHER_STATUSES = ['up-to-date', 'rejected', 'remote-rejected', 'remote-failure', 'deferred'];

interface Header {
  version: number;
  /** Each list is stored once, and by its index in the rows: it can be as long as they are many. */
  blockedBy: string[][];
  report: Omit<Report, 'refs'>;
  /** Nothing in it needs attention, which a reader can then tell without the rows. */
  closed?: true;
  /** A step that found nothing to do. */
  idle?: true;
}

type StoredRow = Omit<RefResult, 'blockedBy'> & { blockedBy?: number };

/** Lines of JSON: a header, arrays of rows, and the SHA-256 of all that. No line takes long to write or to read. */
export function* formatRecord(whole: Report): Generator<string> {
  const { refs, ...report } = whole;
  const hash = createHash('sha256');
  const line = (value: Header | StoredRow[]): string => {
    const text = `${JSON.stringify(value)}\n`;
    hash.update(text);
    return text;
  };
  const lists = new Map<string[], number>();
  for (const { blockedBy } of refs) if (blockedBy && !lists.has(blockedBy)) lists.set(blockedBy, lists.size);
  yield line({
    version: FORMAT_VERSION,
    blockedBy: [...lists.keys()],
    report,
    closed: isOpen(whole) ? undefined : true,
    idle:
      (whole.flow && !whole.problem && !whole.configChanges && refs.every(({ status }) => status === 'up-to-date')) ||
      undefined,
  });
  for (const rows of chunksOf(refs, ROWS_PER_LINE))
    yield line(
      rows.map((row) => (row.blockedBy ? { ...row, blockedBy: lists.get(row.blockedBy) } : (row as StoredRow))),
    );
  yield `${trailerOf(hash.digest('hex'))}\n`;
}

/** Reads a record from pieces of text of any size. Nothing for one that is damaged, cut short or of another version. */
export async function parseRecord(text: AsyncIterable<string> | Iterable<string>): Promise<Report | undefined> {
  const hash = createHash('sha256');
  const refs: RefResult[] = [];
  let header: Header | undefined;
  try {
    for await (const line of linesOf(text)) {
      if (!header) {
        header = JSON.parse(line) as Header;
        if (!isHeader(header)) return undefined;
      } else if (line.startsWith('[')) {
        for (const row of JSON.parse(line) as StoredRow[]) {
          if (!isRow(row, header)) return undefined;
          const blockedBy = header.blockedBy[row.blockedBy ?? -1];
          refs.push(blockedBy ? { ...row, blockedBy } : (row as RefResult));
        }
      } else {
        return line === trailerOf(hash.digest('hex')) ? { ...header.report, refs } : undefined;
      }
      hash.update(`${line}\n`);
    }
  } catch {
    // Unreadable, or not JSON of this shape.
  }
  return undefined;
}

export interface RecordSummary {
  /** Nothing in it needs attention. */
  isClosed: boolean;
  /** Nobody asked for it, or it changed nothing. */
  isRoutine: boolean;
}

/** It reads no further than the header. */
export async function summarizeRecord(text: AsyncIterable<string>): Promise<RecordSummary> {
  try {
    for await (const line of linesOf(text)) {
      const { closed = false, idle = false, report } = JSON.parse(line) as Header;
      return { isClosed: closed, isRoutine: idle || report.request.background === true };
    }
  } catch {
    // Reading all of it will show the damage.
  }
  return { isClosed: false, isRoutine: false };
}

function trailerOf(sha256: string): string {
  return JSON.stringify({ sha256 });
}

/** Not `readline`: newer Nodes also end a line at U+2028, which a ref name may hold. */
async function* linesOf(text: AsyncIterable<string> | Iterable<string>): AsyncGenerator<string> {
  let unfinished = '';
  for await (const piece of text) {
    const lines = piece.split('\n');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    yield* lines;
  }
}

function isHeader({ version, report }: Header): boolean {
  return (
    version === FORMAT_VERSION &&
    [report.id, report.remote, report.problem?.message ?? '', ...report.messages].every(
      (text) => typeof text === 'string',
    ) &&
    Object.hasOwn(OPERATIONS, report.operation) &&
    ['local', 'remote'].includes(report.side) &&
    ['ok', 'partial', 'failed', 'cancelled', 'deferred'].includes(report.outcome) &&
    Number.isFinite(report.time) &&
    report.request instanceof Object
  );
}

/** Ids and local names go back to git as lines of a transaction. A remote name is whatever the user typed. */
function isRow({ ref, oldOid, newOid, status }: StoredRow, { report }: Header): boolean {
  return (
    typeof ref === 'string' &&
    (report.side === 'remote' || !/[ \r\n]/.test(ref)) &&
    [oldOid, newOid].every((oid) => oid === undefined || isObjectId(oid)) &&
    (isChange(status) || isBlocked(status) || OTHER_STATUSES.includes(status))
  );
}
