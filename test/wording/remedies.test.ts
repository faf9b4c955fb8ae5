import assert from 'node:assert/strict';
import { test } from 'node:test';
import { REMEDY_CARDS } from '../../src/engine';
import { commandName, commandTitle } from '../../src/wording/commands';
import { effectOf } from '../../src/wording/remedies';
import './support';

test('every remedy has a title', () => {
  assert.equal(commandTitle('rebaseAndPush'), 'Rebase and Push');
  assert.deepEqual(
    [...REMEDY_CARDS.keys()].filter((id) => !/^[A-Z][^%]+$/.test(commandTitle(id))),
    [],
  );
});

test('a remedy that asks first has an ellipsis, but not once it runs', () => {
  assert.equal(commandTitle('abortUpdate'), `${commandName('abortUpdate')}…`);
});

test("a remedy's card says what it does, and to which remote", () => {
  assert.equal(effectOf('rebaseAndPush', 'fork'), 'Puts your commits on top of the new ones from fork, then pushes.');
  assert.equal(
    effectOf('abortUpdate', 'fork'),
    'Puts your branch and your files back, and keeps a copy of what you have resolved.',
  );
});
