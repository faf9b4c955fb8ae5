// Syncs the repository at argv[2] with the strategy argv[3], and is killed after git call number argv[4] of the update.
import { openRepository } from '../../../src/engine';

async function main([path, strategy, lastCall]: string[]): Promise<void> {
  let calls = -Infinity;
  const onCommand = () => void (calls++ === Number(lastCall) && process.kill(process.pid, 'SIGKILL'));
  const repository = await openRepository(path!, { onCommand });
  repository.onDidReport(({ operation }) => operation === 'fetch' && (calls = 0));
  await repository.sync({ strategy: strategy as 'rebase', ask: async ({ choices }) => choices[0] });
}

void main(process.argv.slice(2));
