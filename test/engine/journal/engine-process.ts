// Runs one call of the engine in a process that a test can kill: <repository> <method> <JSON argument>
import { openForTest } from '../../support/engine';

async function main([path = '', method = '', argument = '']: string[]): Promise<void> {
  const repository = await openForTest(path, { onWarning: console.error });
  const value = JSON.parse(argument);
  const flows: Record<string, () => Promise<unknown>> = {
    rebase: () => repository.repair(value.id, { remedy: 'rebaseAndPush' }),
    restore: () => repository.repair(value.id, { remedy: 'restore' }),
    updateFromBase: () => repository.sync({ ...value, withBase: true, ask: async () => 'proceed' }),
  };
  console.log(JSON.stringify(await (flows[method]?.() ?? repository[method as 'fetch' | 'push' | 'undo'](value))));
}

void main(process.argv.slice(2));
