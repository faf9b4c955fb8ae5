// Runs the engine tests that depend on git's version on another git, from conda-forge.
//
//   npm run test:gits -- 2.34 [parts of file names]
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { installFromConda } from './lib/conda';
import { main } from './lib/main';
import { planNodeTests } from './lib/node-test';
import { projectRoot } from './lib/paths';
import { ENGINE_TEST_TOOLS, requireTools } from './lib/system-tools';
import { findTestFiles } from './lib/test-files';

const FOLDER = 'test/engine';

/** What runs on the system's git only. Any file that is not named here runs on every git. */
const SAME_ON_EVERY_GIT = [
  // They read fixed text, and start no git.
  'diagnose/failures',
  'diagnose/foreign-text',
  'diagnose/markers',
  'git/parsers',
  'journal/format',
  'outside/command-line',
  'push/porcelain',
  'release/mementos',
  'sign-in/no-prompts',
  // They test our own files, locks and timers. What a background fetch asks of git is tested in background/.
  'autofetch/scheduler',
  'autofetch/state',
  'faults/descriptors',
  'git/windows-watcher',
  'store/',
];

/** It lies between the gits that run everything. All that is particular to it is its early reftable. */
const EARLY_REFTABLE = '2.47';

main(async ([version = '', ...args]) => {
  if (!/^\d+(\.\d+)+$/.test(version)) throw new Error('Usage: npm run test:gits -- <version, such as 2.34> [files]');
  const namesFiles = args.some((arg) => !arg.startsWith('--'));
  const runTests = planNodeTests(FOLDER, namesFiles ? args : [...args, ...filesFor(version)]);
  await requireTools(ENGINE_TEST_TOOLS);
  const git = await installFromConda('git', version);
  console.log(execFileSync(git, ['version'], { encoding: 'utf8' }).trim());
  await runTests({ PATH: `${dirname(git)}${delimiter}${process.env.PATH}` });
});

function filesFor(version: string): string[] {
  const leftOut = findTestFiles(FOLDER, SAME_ON_EVERY_GIT);
  const files = findTestFiles(FOLDER).filter((file) => !leftOut.includes(file));
  return version === EARLY_REFTABLE ? files.filter(triesEachRefFormat) : files;
}

function triesEachRefFormat(file: string): boolean {
  return /\brefFormats\b/.test(readFileSync(join(projectRoot, file), 'utf8'));
}
