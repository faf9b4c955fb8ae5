import { randomBytes } from 'node:crypto';
import { readdirSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import type { Environment } from '../../git/environment';
import { orUndefined } from '../../model/problem';
import { ensureStore, removeIfPossible } from '../../store/folder';
import { isKnownDead, thisOwner } from '../../store/owner';

const FILE = /^pack\.(\w+-\d+)\.\w+$/;

/**
 * Tells that data still arrives while git prints no progress, as it does not for a small pack of large files.
 * Git copies the pack into a file, which lies in the git directory like the objects that it holds.
 */
export class PackMeter {
  readonly env: Environment;
  /** Absent if our folder cannot be made. Git then says what is wrong with the disk. */
  private readonly file?: string;

  constructor(commonDir: string) {
    const folder = orUndefined(() => ensureStore(commonDir, 'tmp'));
    if (folder) removeThoseOfTheDead(folder);
    this.file = folder && join(folder, `pack.${thisOwner()}.${randomBytes(4).toString('hex')}`);
    this.env = { GIT_TRACE_PACKFILE: this.file ?? '0' };
  }

  /** Since the last call. */
  hasReceived(): boolean {
    const { file } = this;
    if (!file || !orUndefined(() => statSync(file).size)) return false;
    // Only its growth matters, and a pack must not take its room twice.
    orUndefined(() => truncateSync(file));
    return true;
  }

  dispose(): void {
    if (this.file) removeIfPossible(this.file);
  }
}

function removeThoseOfTheDead(folder: string): void {
  for (const name of orUndefined(() => readdirSync(folder)) ?? []) {
    const owner = FILE.exec(name)?.[1];
    if (owner && isKnownDead(owner)) removeIfPossible(join(folder, name));
  }
}
