// One call of the engine, in a process that a test can kill or restrict: <repository> <git> <method> <JSON argument>
import fs from 'node:fs';
import { openForTest } from '../../support/engine';

/** No git runs while FETCH_HEAD is published, so no hook can hold that moment for the test. */
function dieAtFetchHead(moment: string): void {
  const { renameSync } = fs;
  fs.renameSync = (from, to) => {
    const isFetchHead = String(to).endsWith('FETCH_HEAD');
    if (!isFetchHead || moment === 'after') renameSync(from, to);
    if (isFetchHead) process.kill(process.pid, 'SIGKILL');
  };
}

async function main([path = '', gitPath, method, argument = '']: string[]): Promise<void> {
  if (process.env.DIE_AT_FETCH_HEAD) dieAtFetchHead(process.env.DIE_AT_FETCH_HEAD);
  const repository = await openForTest(path, { gitPath, onWarning: console.error });
  console.log(JSON.stringify(await repository[method as 'fetch' | 'push' | 'undo' | 'history'](JSON.parse(argument))));
}

void main(process.argv.slice(2));
