import type { Page } from '../../views/page.js';
import { type ReactNode, useState } from 'react';
import { DAY_MS } from '../../domain/limits.js';
import type { DayView } from '../../usage/counts.js';
import { useRead } from '../data/queries.js';
import type { Query } from '../state/address.js';
import { Loaded } from '../ui/states.js';
import { count } from '../ui/values.js';

const DAYS = 30;
const [BAR, HEIGHT] = [10, 100];

/** Tokens and refusals of the last 30 days, as stacked bars. */
export function UsageChart({ filter }: { filter?: Query }): ReactNode {
  const [from] = useState(() => new Date(Date.now() - (DAYS - 1) * DAY_MS).toISOString().slice(0, 10));
  const query = useRead<Page<DayView>>('/usage/daily', { ...filter, from });
  return (
    <section className="panel" aria-labelledby="usage-chart">
      <h2 id="usage-chart" className="panel-head">
        Tokens and refusals
      </h2>
      <Loaded query={query}>{({ items }) => <Bars days={items} />}</Loaded>
    </section>
  );
}

function Bars({ days }: { days: DayView[] }): ReactNode {
  const total = (outcome: 'issued' | 'refused'): number => days.reduce((sum, day) => sum + day[outcome], 0);
  const most = Math.max(0, ...days.map(({ issued, refused }) => issued + refused));
  // One refusal among a million tokens must still be seen.
  const heightOf = (amount: number): number => (amount === 0 ? 0 : Math.max(2, (amount / most) * (HEIGHT - 2)));
  const words = (issued: number, refused: number): string =>
    `${count(issued, 'token')} and ${count(refused, 'refusal')}`;
  return (
    <div className="padded chart">
      <div className="row">
        <span className="issued">{count(total('issued'), 'token')}</span>
        <span className="refused">{count(total('refused'), 'refusal')}</span>
        <small>Busiest day: {count(most, 'request')}</small>
      </div>
      <svg
        viewBox={`0 0 ${days.length * BAR} ${HEIGHT}`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`${words(total('issued'), total('refused'))} in ${count(days.length, 'day')}`}
      >
        {days.map(({ day, issued, refused }, index) => (
          <g key={day}>
            <title>{`${day}: ${words(issued, refused)}`}</title>
            <rect className="day" x={index * BAR} width={BAR} height={HEIGHT} />
            <rect
              className="issued"
              x={index * BAR + 1}
              width={BAR - 2}
              y={HEIGHT - heightOf(issued)}
              height={heightOf(issued)}
            />
            <rect
              className="refused"
              x={index * BAR + 1}
              width={BAR - 2}
              y={HEIGHT - heightOf(issued) - heightOf(refused)}
              height={heightOf(refused)}
            />
          </g>
        ))}
      </svg>
      <div className="axis">
        <small>{days[0]?.day}</small>
        <small>Today, in UTC</small>
      </div>
    </div>
  );
}
