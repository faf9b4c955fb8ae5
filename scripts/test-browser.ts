import { findBrowser } from './lib/browser';
import { packageExtension } from './lib/build';
import { installCodeServer, OLDEST_CODE_SERVER } from './lib/code-server-install';
import { main } from './lib/main';
import { planNodeTests } from './lib/node-test';

main(async (args) => {
  const onOldest = args.includes('--oldest');
  if (onOldest) process.env.REFLEDGER_CODE_SERVER = OLDEST_CODE_SERVER;
  const folder = onOldest ? 'test/editor/oldest' : 'test/editor/browser';
  // One file at a time: each runs a server and a browser.
  const runTests = planNodeTests(folder, ['--test-concurrency=1', ...args.filter((arg) => arg !== '--oldest')]);
  // Downloads happen here, where they do not count against a test's time limit.
  await findBrowser();
  await installCodeServer();
  await packageExtension();
  await runTests();
});
