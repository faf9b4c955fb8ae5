// The engine beside plain git, on twin repositories.
// Usage: npm run bench [-- <any of: small push rewrite sync outgoing stack branches 10 10000 100000 files reftable>]
// With REFLEDGER_BENCH_PROFILES=<folder>, each run of ours leaves a CPU profile there.
import { refFormats, type RefFormat } from '../support/git';
import { chosen, describeMachine, inSandbox, printTable, requireKnown } from './harness';
import { largePush, longRewrite, manyBranches, SIZES, smallTransfers, type Heats } from './speed-scenarios';
import { localBranches, longSync, restack, smallSync } from './speed-sync';
import { judge, NOTES, type Results } from './speed-targets';
import { Track } from './speed-track';

const SCENARIOS = new Map<string, (track: Track) => Heats>([
  ['small', smallTransfers],
  ['push', largePush],
  ['rewrite', longRewrite],
  ['sync', smallSync],
  ['outgoing', longSync],
  ['stack', restack],
  ['branches', localBranches],
  ...SIZES.map((size) => [String(size), (track: Track) => manyBranches(track, size)] as const),
]);

function runScenario(name: string, refFormat: RefFormat): Promise<Heats> {
  return inSandbox({ refFormat }, async (box) => SCENARIOS.get(name)!(new Track(box)));
}

async function main(args: string[]): Promise<void> {
  requireKnown(args, [...SCENARIOS.keys(), ...refFormats]);
  console.log(describeMachine());
  console.log(NOTES.join('\n'));
  for (const format of chosen(refFormats, args)) {
    console.log(`\nRef storage: ${format}`);
    const results: Results = new Map();
    for (const name of chosen([...SCENARIOS.keys()], args)) results.set(name, await runScenario(name, format));
    printTable(judge(results, format));
  }
}

main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
