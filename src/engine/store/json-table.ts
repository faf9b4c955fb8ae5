import { existsSync, readFileSync } from 'node:fs';
import { orUndefined } from '../model/problem';
import { forEachInSlices, mapInSlices } from '../model/slices';
import { replaceFile, storePath } from './folder';
import { withLock } from './lock';

export interface TableFormat<Entry> {
  /** The file is `<name>.json`. */
  name: string;
  version: number;
  /** The field that holds the entries. */
  field: string;
  isEntry: (value: unknown) => value is Entry;
}

const CLOSING = '\n  }\n}\n';
const BETWEEN_ENTRIES = /,(?=\n {4}")/;

/**
 * A file in our folder, shared by all windows: `{ "version": 1, "<field>": { "<key>": <entry> } }`.
 * It is written an entry at a time, since the undo of a large fetch leaves a hold for each of its refs.
 * What is missing, damaged or of a newer release reads as empty. A newer release's file is never written.
 */
export class JsonTable<Entry> {
  constructor(private readonly format: TableFormat<Entry>) {}

  exists(commonDir: string): boolean {
    return existsSync(this.pathIn(commonDir));
  }

  read(commonDir: string): Map<string, Entry> {
    return this.readUnlessNewer(commonDir) ?? new Map<string, Entry>();
  }

  /** For a table that can be so large that `read` would freeze the extension host. */
  async readInSlices(commonDir: string): Promise<Map<string, Entry>> {
    return (await this.readByEntry(commonDir)) ?? this.read(commonDir);
  }

  /** Changes the entries as they stand now, so that no other window's change is lost. */
  update(commonDir: string, change: (entries: Map<string, Entry>) => unknown): Promise<void> {
    return withLock(commonDir, this.format.name, async () => {
      const entries = (await this.readByEntry(commonDir)) ?? this.readUnlessNewer(commonDir);
      if (!entries) return;
      await change(entries);
      const members = await mapInSlices(entries, ([key, entry]) =>
        `\n${JSON.stringify(key)}: ${JSON.stringify(entry, null, 2)}`.replaceAll('\n', '\n    '),
      );
      await replaceFile(commonDir, this.pathIn(commonDir), this.opening + members.join() + CLOSING);
    });
  }

  private get opening(): string {
    return `{\n  "version": ${this.format.version},\n  "${this.format.field}": {`;
  }

  /** Nothing unless the file is laid out as `update` writes it. */
  private async readByEntry(commonDir: string): Promise<Map<string, Entry> | undefined> {
    const text = orUndefined(() => readFileSync(this.pathIn(commonDir), 'utf8')) ?? '';
    if (!text.startsWith(this.opening) || !text.endsWith(CLOSING)) return undefined;
    const members = text.slice(this.opening.length, -CLOSING.length).split(BETWEEN_ENTRIES);
    const entries = new Map<string, Entry>();
    return forEachInSlices(members, (member) => this.addTo(entries, JSON.parse(`{${member}}`))).then(
      () => entries,
      () => undefined,
    );
  }

  private readUnlessNewer(commonDir: string): Map<string, Entry> | undefined {
    const { version, field } = this.format;
    const file = orUndefined((): unknown => JSON.parse(readFileSync(this.pathIn(commonDir), 'utf8')));
    if (isRecord(file) && typeof file.version === 'number' && file.version > version) return undefined;
    const entries = new Map<string, Entry>();
    if (isRecord(file) && file.version === version) this.addTo(entries, file[field]);
    return entries;
  }

  private addTo(entries: Map<string, Entry>, stored: unknown): void {
    for (const [key, entry] of Object.entries(isRecord(stored) ? stored : {}))
      if (this.format.isEntry(entry)) entries.set(key, entry);
  }

  private pathIn(commonDir: string): string {
    return storePath(commonDir, `${this.format.name}.json`);
  }
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
