import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { encode } from '../git/text';
import { orUndefined } from '../model/problem';

/** No disk refuses a name shorter than this, so it need not be asked. */
const SHORT_NAME = 60;

/** Whether the disk cannot hold some part of the path of the ref's lock file. Reftable has no such files. */
export function isTooLongForDisk(commonDir: string, ref: string): boolean {
  if (ref.length < SHORT_NAME || existsSync(join(commonDir, 'reftable'))) return false;
  // Each part is tried on its own, because a missing folder would hide what lies beneath it.
  return [`${ref}.lock`, ...`${ref}.lock`.split('/')].some((path) => {
    try {
      statSync(encode(join(commonDir, path)));
      return false;
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === 'ENAMETOOLONG';
    }
  });
}

/** The ref's own lock file or, for a new ref, one in a folder of its name. Relative to the common git directory. */
export function lockFileOf(commonDir: string, ref: string, isNew: boolean): string | undefined {
  const path = join(commonDir, ref);
  if (existsSync(encode(`${path}.lock`))) return `${ref}.lock`;
  if (!isNew || !existsSync(encode(path))) return undefined;
  const beneath = orUndefined(() => readdirSync(path, { recursive: true, encoding: 'utf8' })) ?? [];
  const lock = beneath.find((name) => name.endsWith('.lock'));
  return lock && `${ref}/${lock.replaceAll('\\', '/')}`;
}
