import { chmodSync, existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram } from './find-program';
import { installOnce } from './install-once';
import { cacheFolder } from './paths';
import { run, toStderr } from './run';

/** Installs a conda-forge package once per machine, and returns the path of its program of the same name. */
export async function installFromConda(name: string, version: string): Promise<string> {
  if (process.platform === 'win32') throw new Error(`This script runs conda-forge's ${name} on Linux and macOS only.`);
  const home = join(condaFolder(), `${name}-${version}`);
  await installOnce(home, async (staging) => {
    const micromamba = findProgram('micromamba');
    if (!micromamba) {
      throw new Error(`Please install micromamba. This script needs it to get ${name} ${version} from conda-forge.`);
    }
    console.error(`Installing ${name} ${version} from conda-forge (once)...`);
    chmodSync(staging, 0o755);
    // A package has its own path written into it, so micromamba must know where the folder will end up.
    const place = ['--prefix', join(staging, 'env'), '--relocate-prefix', join(home, 'env')];
    const source = ['--override-channels', '--channel', 'conda-forge', `${name}=${version}`];
    await run(micromamba, ['create', '--yes', '--quiet', ...place, ...source], toStderr);
    if (!existsSync(join(staging, 'env', 'bin', name))) throw new Error(`The package has no program called ${name}.`);
    mkdirSync(join(staging, 'path'));
    symlinkSync(join('..', 'env', 'bin', name), join(staging, 'path', name));
  });
  // Alone in its folder, which can then go first on PATH without the package's own curl, perl and openssl.
  return join(home, 'path', name);
}

/** Root hands some programs to the user `nobody`, who cannot enter root's home. */
function condaFolder(): string {
  return process.getuid?.() === 0 ? '/var/cache/refledger/conda' : cacheFolder('conda');
}
