// A cross-section of the engine tests that takes under a minute on two cores, for use between edits.
import { main } from './lib/main';
import { planNodeTests } from './lib/node-test';
import { GIT, requireTools } from './lib/system-tools';
import { plainNodeFolders, testFilesIn } from './lib/test-files';

/** The parsers, and the main file or two of each operation. None kills processes or builds a large repository. */
const QUICK_FILES = [
  'autofetch/state',
  'background/command-lines',
  'background/own-refs',
  'diagnose/failures',
  'diagnose/foreign-text',
  'diagnose/forges',
  'diagnose/markers',
  'fetch/bad-input',
  'fetch/statuses',
  'git/parsers',
  'journal/format',
  'journal/settling',
  'journal/undo-push',
  'outside/command-line',
  'outside/reflog-pushes',
  'preview/',
  'push/atomic',
  'push/leases',
  'push/porcelain',
  'push/statuses',
  'repair/diverged',
  'sync/sync',
  'transaction/',
];

main(async (args) => {
  const folders = plainNodeFolders();
  // Such as the wording's. They are quick, so all of them run.
  const besideEngine = folders.filter((folder) => folder !== 'test/engine').flatMap(testFilesIn);
  const runTests = planNodeTests(folders, [...QUICK_FILES, ...besideEngine, ...args]);
  await requireTools([GIT]);
  await runTests();
});
