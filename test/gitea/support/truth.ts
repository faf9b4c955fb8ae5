import assert from 'node:assert/strict';
import type { Report } from '../../../src/engine';
import { isChange } from '../../../src/engine/model/report';
import type { Hosted } from './hosted';

/** Runs a push, or the like, and holds its rows against the server's disk: what they say moved did, and nothing else. */
export async function checked(hosted: Hosted, operate: () => Promise<Report>): Promise<Report> {
  const expected = hosted.disk.refs();
  const report = await operate();
  for (const { ref, status, oldOid, newOid } of report.refs) {
    if (status === 'up-to-date') assert.equal(expected[ref], newOid, `${ref} was up to date`);
    if (!isChange(status)) continue;
    assert.equal(oldOid, expected[ref], `the old value of ${ref}`);
    if (report.request.dryRun) continue;
    if (newOid) expected[ref] = newOid;
    else delete expected[ref];
  }
  assert.deepEqual(hosted.disk.refs(), expected);
  return report;
}
