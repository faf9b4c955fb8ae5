import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';

interface Entry {
  path: string;
  mode: number;
  /** Absent for a folder. */
  content?: Buffer;
}

/** Repositories held in memory, to be written into another folder beside the one they were read from. */
export class Template {
  private readonly entries: Entry[] = [];

  constructor(
    private readonly root: string,
    repositories: string[],
  ) {
    for (const path of repositories) this.read(path);
  }

  writeTo(root: string): void {
    for (const { path, mode, content } of this.entries) {
      const target = join(root, path);
      if (!content) mkdirSync(target);
      else writeFileSync(target, basename(path) === 'config' ? this.moved(content, root) : content, { mode });
    }
  }

  private read(path: string): void {
    const source = join(this.root, path);
    const stats = statSync(source);
    this.entries.push({ path, mode: stats.mode, content: stats.isFile() ? readFileSync(source) : undefined });
    if (stats.isDirectory()) for (const name of readdirSync(source)) this.read(join(path, name));
  }

  /** A clone's config holds the path of its remote. Only the last part differs, and that needs no escaping. */
  private moved(config: Buffer, root: string): string {
    return config.toString().replaceAll(basename(this.root), basename(root));
  }
}
