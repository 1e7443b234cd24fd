import { type ReactNode, useState } from 'react';
import { type Bound, Field } from '../forms/fields.js';
import { useFieldError } from '../forms/form.js';
import { DayInput, MomentField } from '../forms/moment-field.js';
import { daysAgo, isDay } from '../state/moments.js';

const ANY_TIME = 'Any time';
const ONE_DAY = 'One day…';
const RANGE = 'From and to…';

type Ends = [from: string, to: string];

/** A preset becomes plain dates, so that a link to it shows the same days next week. */
const presets = (): Record<string, Ends> => ({
  [ANY_TIME]: ['', ''],
  'Today (UTC)': [daysAgo(0), daysAgo(0)],
  'Yesterday (UTC)': [daysAgo(1), daysAgo(1)],
  'Last 7 days (UTC)': [daysAgo(6), daysAgo(0)],
  'Last 30 days (UTC)': [daysAgo(29), daysAgo(0)],
  'Last 90 days (UTC)': [daysAgo(89), daysAgo(0)],
});

function choiceOf(from: string, to: string): string {
  const preset = Object.entries(presets()).find(([, ends]) => ends[0] === from && ends[1] === to);
  return preset?.[0] ?? (from === to && isDay(from) ? ONE_DAY : RANGE);
}

interface Props {
  from: Bound<string>;
  to: Bound<string>;
  needsStart?: boolean;
}

export function PeriodFields({ from, to, needsStart }: Props): ReactNode {
  const [choice, setChoice] = useState(needsStart && !from.value ? RANGE : choiceOf(from.value, to.value));
  const choices = [...Object.keys(presets()), ONE_DAY, RANGE].filter((each) => !needsStart || each !== ANY_TIME);
  const setEnds = ([start, end]: Ends): void => {
    from.onChange(start);
    to.onChange(end);
  };
  const choose = (next: string): void => {
    setChoice(next);
    const day = isDay(from.value) ? from.value : daysAgo(0);
    if (next !== RANGE) setEnds(presets()[next] ?? [day, day]);
  };
  const endError = useFieldError(choice === ONE_DAY ? to.name : undefined);
  return (
    <>
      <Field label="Period" name={choice in presets() ? to.name : undefined}>
        {(control) => (
          <select {...control} value={choice} onChange={({ target }) => choose(target.value)}>
            {choices.map((each) => (
              <option key={each}>{each}</option>
            ))}
          </select>
        )}
      </Field>
      {choice === ONE_DAY && (
        <Field label="Day (UTC)" name={endError ? to.name : from.name}>
          {(control) => <DayInput {...control} value={from.value} onChange={(day) => setEnds([day, day])} />}
        </Field>
      )}
      {choice === RANGE && (
        <>
          <MomentField label="From" {...from} />
          <MomentField label="To (the latest, if empty)" {...to} />
        </>
      )}
    </>
  );
}
