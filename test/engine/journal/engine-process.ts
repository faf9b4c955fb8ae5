// Runs one call of the engine in a process that a test can kill: <repository> <method> <JSON argument>
import { openForTest } from '../../support/engine';

async function main([path = '', method, argument = '']: string[]): Promise<void> {
  const repository = await openForTest(path, { onWarning: console.error });
  const value = JSON.parse(argument);
  const result = await (method === 'rebase'
    ? repository.repair(value.id, { remedy: 'rebaseAndPush' })
    : repository[method as 'fetch' | 'push' | 'undo'](value));
  console.log(JSON.stringify(result));
}

void main(process.argv.slice(2));
