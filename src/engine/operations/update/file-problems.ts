import { cleanLine } from '../../model/foreign-text';
import type { Problem } from '../../model/report';

export function conflictIn(files: readonly string[]): Problem {
  return {
    cause: 'conflict',
    message: files.length > 0 ? `These files conflict: ${listFiles(files)}` : 'Git stopped on a conflict.',
  };
}

export function filesInTheWay(files: readonly string[]): Problem {
  return { cause: 'files-in-the-way', message: `These files would be overwritten: ${listFiles(files)}` };
}

function listFiles(files: readonly string[]): string {
  return cleanLine(`${files.slice(0, 10).join(', ')}${files.length > 10 ? ` and ${files.length - 10} more` : ''}`);
}
