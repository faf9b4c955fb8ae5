import { findBrowser } from './lib/browser';
import { packageExtension } from './lib/build';
import { installCodeServer, OLDEST_CODE_SERVER } from './lib/code-server-install';
import { giteaEnvironment } from './lib/gitea';
import { main } from './lib/main';
import { planNodeTests } from './lib/node-test';

main(async (args) => {
  const onOldest = args.includes('--oldest');
  if (onOldest) process.env.REFLEDGER_CODE_SERVER = OLDEST_CODE_SERVER;
  const againstGitea = args.includes('--gitea');
  const folder = `test/editor/${onOldest ? 'oldest' : againstGitea ? 'gitea' : 'browser'}`;
  const selection = args.filter((arg) => arg !== '--oldest' && arg !== '--gitea');
  // So that the tests take turns, and share one server and one browser.
  const runTests = planNodeTests(folder, selection, { inOneProcess: true });
  // Downloads happen here, where they do not count against a test's time limit.
  await findBrowser();
  await installCodeServer();
  await packageExtension();
  await runTests(againstGitea ? await giteaEnvironment() : {});
});
