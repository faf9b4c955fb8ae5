import { existsSync, readFileSync } from 'node:fs';
import { orUndefined } from '../model/problem';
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

/**
 * A small file in our folder, shared by all windows: `{ "version": 1, "<field>": { "<key>": <entry> } }`.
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

  /** Changes the entries as they stand now, so that no other window's change is lost. */
  update(commonDir: string, change: (entries: Map<string, Entry>) => unknown): Promise<void> {
    const { name, version, field } = this.format;
    return withLock(commonDir, name, async () => {
      const entries = this.readUnlessNewer(commonDir);
      if (!entries) return;
      await change(entries);
      const text = JSON.stringify({ version, [field]: Object.fromEntries(entries) }, null, 2);
      await replaceFile(commonDir, this.pathIn(commonDir), `${text}\n`);
    });
  }

  private readUnlessNewer(commonDir: string): Map<string, Entry> | undefined {
    const { version, field, isEntry } = this.format;
    const file = orUndefined((): unknown => JSON.parse(readFileSync(this.pathIn(commonDir), 'utf8')));
    if (isRecord(file) && typeof file.version === 'number' && file.version > version) return undefined;
    const stored = isRecord(file) && file.version === version ? file[field] : undefined;
    const entries = new Map<string, Entry>();
    for (const [key, entry] of Object.entries(isRecord(stored) ? stored : {}))
      if (isEntry(entry)) entries.set(key, entry);
    return entries;
  }

  private pathIn(commonDir: string): string {
    return storePath(commonDir, `${this.format.name}.json`);
  }
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
