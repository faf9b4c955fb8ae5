// Run by `bundleWindow`: a call per line on stdin, its result per line on stdout. It agrees to every question.
import { createInterface } from 'node:readline';
import { openRepository, type Question } from '../../../src/engine';

async function serve(path: string): Promise<void> {
  const repository = await openRepository(path, { onWarning: console.error });
  const ask = async ({ choices }: Question) => choices[0];
  const calls = {
    sync: () => repository.sync({ strategy: 'rebase', ask }),
    push: async () => [await repository.push()],
    autoFetch: async () => [await repository.fetch({ background: true })],
    repair: (reportId: string, remedy: string) => repository.repair(reportId, { remedy, ask }),
  };
  for await (const line of createInterface({ input: process.stdin })) {
    const [name, ...args] = JSON.parse(line) as [keyof typeof calls, string, string];
    console.log(JSON.stringify(await calls[name](...args)));
  }
}

void serve(process.argv[2]!);
