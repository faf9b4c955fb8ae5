import { createReadStream, existsSync, readdirSync, rmSync, statSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { orUndefined } from '../model/problem';
import { isOpen, type Report } from '../model/report';
import { ensureStore, replaceFile, storePath } from '../store/folder';
import { withLock } from '../store/lock';
import { isKnownDead, thisOwner } from '../store/owner';
import { FORMAT_VERSION, formatRecord, parseRecord, summarizeRecord, type RecordSummary } from './format';

export const MAX_RECORDS = 500;
export const MAX_JOURNAL_BYTES = 32 * 1024 * 1024;
const MAX_UP_TO_DATE_ROWS = 1000;
const MAX_UNSAVED = 20;
/** For a writer on another machine, or one whose process id is in use again. */
const ABANDONED_AFTER_MS = 6 * 3600_000;

const RECORD_OF_ANY_VERSION = /^\d{14}-\w+\.v\d+\.jsonl$/;
const RECORD = new RegExp(String.raw`^\d{14}-\w+\.v${FORMAT_VERSION}\.jsonl$`);
const PENDING = new RegExp(String.raw`^\d{14}-\w+\.[\w-]+\.v${FORMAT_VERSION}\.pending$`);

type Judge = (intended: Report) => Promise<Report>;

/**
 * The history: one file per report, so that windows add to it without a lock and one damaged record costs no other.
 * It never throws: git's operation counts for more than our note of it.
 */
export class Journal {
  readonly folder: string;
  private readonly cache = new Map<string, { signature: string; report: Report | undefined }>();
  private readonly summaries = new Map<string, RecordSummary & { signature: string }>();
  /** By id, what the disk would not take. This window can still show it and undo it. */
  private readonly unsaved = new Map<string, Report>();

  constructor(
    private readonly commonDir: string,
    private readonly warn: (message: string) => void,
  ) {
    this.folder = storePath(commonDir, 'journal');
  }

  /** Newest first. */
  list(): Promise<Report[]> {
    return this.listExcept(() => Promise.resolve(false));
  }

  /** Those that need attention. Every operation asks, so the rows of the others are left on the disk. */
  async listOpen(): Promise<Report[]> {
    return (await this.listExcept((name, stats) => this.isClosed(name, stats))).filter(isOpen);
  }

  async find(id: string): Promise<Report | undefined> {
    const name = recordName(id);
    const stats = RECORD.test(name) ? this.stat(name) : undefined;
    return this.unsaved.get(id) ?? (stats && this.load(name, stats));
  }

  /** Adds a report, or replaces the one with its id. */
  async save(report: Report): Promise<void> {
    const stored = withoutBulk(report);
    const name = recordName(report.id);
    this.unsaved.set(report.id, stored);
    await this.tolerantly('written', async () => {
      await this.write(name, stored);
      this.cache.set(name, { signature: signatureOf(statSync(join(this.folder, name))), report: stored });
      this.unsaved.delete(report.id);
      this.remove(pendingName(report.id));
      await this.trim(name);
    });
    for (const id of [...this.unsaved.keys()].slice(0, -MAX_UNSAVED)) this.unsaved.delete(id);
  }

  /**
   * Changes a record as it stands now, so that no other window's change is overwritten and nothing cleared comes
   * back. `change` gives the same object if there is nothing to change, and may be asked twice.
   */
  amend(id: string, change: (report: Report) => Promise<Report> | Report): Promise<void> {
    return this.tolerantly('written', async () => {
      const seen = await this.find(id);
      const changed = seen && (await change(seen));
      if (!changed || changed === seen) return;
      if (this.unsaved.has(id)) return this.save(changed);
      await withLock(this.commonDir, 'journal', async () => {
        const current = await this.find(id);
        if (current) await this.save(current === seen ? changed : await change(current));
      });
    });
  }

  /** Notes what is about to happen. If this process dies before `save` or `withdraw`, `recover` finds the note. */
  intend(report: Report): Promise<void> {
    return this.tolerantly('written', () => this.write(pendingName(report.id), report));
  }

  withdraw(id: string): Promise<void> {
    return this.tolerantly('written', () => this.remove(pendingName(id)));
  }

  /** The notes of the operations that are under way, in any window. */
  async listIntended(): Promise<Report[]> {
    const notes = await Promise.all([...this.files(PENDING).keys()].map((name) => this.read(name)));
    return notes.filter((note) => note !== undefined);
  }

  /** Removes a record whose rows another record now holds. */
  forget(id: string): Promise<void> {
    this.unsaved.delete(id);
    return this.tolerantly('written', () => this.remove(recordName(id)));
  }

  /** Turns the notes of dead processes into records. `judge` says what became of each. */
  recover(judge: Judge): Promise<void> {
    return this.tolerantly('recovered', async () => {
      for (const [name, { mtimeMs }] of this.files(PENDING)) {
        const owner = name.split('.')[1] ?? '';
        if (isKnownDead(owner) || Date.now() - mtimeMs > ABANDONED_AFTER_MS)
          await this.tolerantly('recovered', () => this.recoverNote(name, judge));
      }
    });
  }

  clear(): Promise<void> {
    this.unsaved.clear();
    return this.tolerantly('cleared', () => {
      for (const name of this.files(RECORD_OF_ANY_VERSION).keys()) this.remove(name);
    });
  }

  /** Runs work on the history whose failure is worth a warning and no more. */
  async tolerantly(verb: string, work: () => Promise<void> | void): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.warn(`The history could not be ${verb}: ${(error as Error).message}`);
    }
  }

  private async listExcept(isSkipped: (name: string, stats: Stats) => Promise<boolean>): Promise<Report[]> {
    const reports = new Map<string, Report>();
    await this.tolerantly('read', async () => {
      const files = this.files(RECORD_OF_ANY_VERSION);
      for (const name of this.cache.keys()) if (!files.has(name)) this.cache.delete(name);
      for (const name of this.summaries.keys()) if (!files.has(name)) this.summaries.delete(name);
      for (const [name, stats] of files) {
        const report = (await isSkipped(name, stats)) ? undefined : await this.load(name, stats);
        if (report) reports.set(report.id, report);
      }
    });
    for (const [id, report] of this.unsaved) reports.set(id, report);
    return [...reports.values()].sort((a, b) => (a.id < b.id ? 1 : -1));
  }

  /** False for a record that is loaded, or has been before: that one is judged by its rows. */
  private async isClosed(name: string, stats: Stats): Promise<boolean> {
    if (this.cache.has(name)) return false;
    return (await this.summaryOf(name, stats)).isClosed;
  }

  private async summaryOf(name: string, stats: Stats): Promise<RecordSummary> {
    const signature = signatureOf(stats);
    const known = this.summaries.get(name);
    if (known?.signature === signature) return known;
    const summary = await summarizeRecord(createReadStream(join(this.folder, name), 'utf8'));
    this.summaries.set(name, { ...summary, signature });
    return summary;
  }

  private async recoverNote(name: string, judge: Judge): Promise<void> {
    const intended = await this.read(name);
    if (intended && !this.stat(recordName(intended.id)))
      await this.write(recordName(intended.id), await judge(intended));
    this.remove(name);
  }

  /**
   * Drops the oldest records, those that the user never asked for first. It spares the one just written, and those of
   * a newer format, which are not ours to judge.
   */
  private async trim(justWritten: string): Promise<void> {
    const files = this.files(RECORD);
    let bytes = [...files.values()].reduce((sum, { size }) => sum + size, 0);
    const isOverLimit = (): boolean => files.size > MAX_RECORDS || bytes > MAX_JOURNAL_BYTES;
    for (const sparesOwn of [true, false]) {
      for (const [name, stats] of [...files].reverse()) {
        if (!isOverLimit()) return;
        if (name === justWritten || (sparesOwn && !(await this.summaryOf(name, stats)).isRoutine)) continue;
        this.remove(name);
        files.delete(name);
        bytes -= stats.size;
      }
    }
  }

  /** Newest first: a name starts with its time. */
  private files(pattern: RegExp): Map<string, Stats> {
    const files = new Map<string, Stats>();
    for (const name of existsSync(this.folder) ? readdirSync(this.folder).sort().reverse() : []) {
      const stats = pattern.test(name) ? this.stat(name) : undefined;
      if (stats) files.set(name, stats);
    }
    return files;
  }

  private stat(name: string): Stats | undefined {
    const stats = orUndefined(() => statSync(join(this.folder, name)));
    return stats?.isFile() ? stats : undefined;
  }

  private async load(name: string, stats: Stats): Promise<Report | undefined> {
    const signature = signatureOf(stats);
    const cached = this.cache.get(name);
    if (cached?.signature === signature) return cached.report;
    const report = RECORD.test(name) ? await this.read(name) : undefined;
    this.cache.set(name, { signature, report });
    if (!report && this.stat(name))
      this.warn(`The history record ${name} is damaged or of a newer format, and is not shown.`);
    return report;
  }

  private async read(name: string): Promise<Report | undefined> {
    const report = await parseRecord(createReadStream(join(this.folder, name), 'utf8'));
    // The id names files later, so it has to be the one in this file's name.
    return report?.id === name.split('.')[0] ? report : undefined;
  }

  private write(name: string, report: Report): Promise<void> {
    const { commonDir } = this;
    return replaceFile(commonDir, join(ensureStore(commonDir, 'journal'), name), formatRecord(report));
  }

  private remove(name: string): void {
    rmSync(join(this.folder, name), { force: true });
  }
}

function recordName(id: string): string {
  return `${id}.v${FORMAT_VERSION}.jsonl`;
}

function pendingName(id: string): string {
  return `${id}.${thisOwner()}.v${FORMAT_VERSION}.pending`;
}

function signatureOf({ ino, size, mtimeMs }: Stats): string {
  return `${ino}:${size}:${mtimeMs}`;
}

/** Thousands of unchanged refs would push every other record out. */
function withoutBulk(report: Report): Report {
  const refs = report.refs.filter((row) => row.status !== 'up-to-date');
  const upToDateOmitted = report.refs.length - refs.length;
  return upToDateOmitted > MAX_UP_TO_DATE_ROWS ? { ...report, refs, upToDateOmitted } : report;
}
