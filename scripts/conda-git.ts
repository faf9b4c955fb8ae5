// Installs a version of git from conda-forge, and prints the folder to put first on PATH.
//
//   PATH="$(npm run --silent conda-git -- 2.34):$PATH" npm run test:engine
import { dirname } from 'node:path';
import { installFromConda } from './lib/conda';
import { main } from './lib/main';

main(async ([version = '']) => {
  if (!/^\d+(\.\d+)+$/.test(version)) throw new Error('Usage: npm run conda-git -- <version, such as 2.34>');
  console.log(dirname(await installFromConda('git', version)));
});
