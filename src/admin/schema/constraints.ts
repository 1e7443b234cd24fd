import {
  ArrayMaxSize,
  IsArray,
  IsBoolean,
  IsDefined,
  IsIn,
  IsInt,
  IsObject,
  IsString,
  Max,
  Min,
  MinLength,
  ValidateBy,
  ValidateIf,
} from 'class-validator';
import { LIMITS } from '../../domain/limits.js';
import type { FieldSpec } from './field.js';

export function mostItemsOf({ list, anyLength, maxItems = LIMITS.listItems }: FieldSpec): number | undefined {
  return list && !anyLength ? maxItems : undefined;
}

/** The class-validator decorators of a field, in the order they are checked. Only the first failure is reported. */
export function constraintsOf(spec: FieldSpec): PropertyDecorator[] {
  const { optional, nullable, list } = spec;
  const maxItems = mostItemsOf(spec);
  const skipped = (value: unknown): boolean =>
    (value === undefined && optional === true) || (value === null && nullable === true);
  return [
    ValidateIf((_input, value) => !skipped(value)),
    IsDefined({ message: ({ value }) => (value === null ? 'must not be null' : 'is required') }),
    ...(list ? [IsArray({ message: 'must be a list' })] : []),
    ...(maxItems === undefined ? [] : [ArrayMaxSize(maxItems, { message: `must have at most ${maxItems} items` })]),
    ...valueConstraints(spec),
  ];
}

function valueConstraints(spec: FieldSpec): PropertyDecorator[] {
  const { type, choices, min = 0, max } = spec;
  const each = spec.list ?? false;
  const says = (message: string): { each: boolean; message: string } => ({
    each,
    message: each ? `each item ${message}` : message,
  });

  if (choices) return [IsIn(choices, says(`must be one of ${choices.join(', ')}`))];
  if (type === 'boolean') return [IsBoolean(says('must be true or false'))];
  if (type === 'json')
    return [
      ...(spec.anyValue ? [] : [IsObject(says('must be an object'))]),
      rule('json', spec.jsonProblem ?? (() => undefined)),
    ];
  if (type === 'integer') {
    const range = says(
      max === undefined ? `must be a whole number, ${min} or more` : `must be a whole number from ${min} to ${max}`,
    );
    return [IsInt(range), Min(min, range), Max(max ?? Number.MAX_SAFE_INTEGER, range)];
  }
  if (type !== 'string') return [];
  return [
    IsString(says('must be a string')),
    maxLength(max ?? LIMITS.textLength, says(`must be at most ${max ?? LIMITS.textLength} characters`)),
    MinLength(min, says(min === 1 ? 'must not be empty' : `must be at least ${min} characters`)),
    textRules(spec),
  ];
}

/** In code points. The library's MaxLength reads the whole text first, and does not count variation selectors. */
function maxLength(max: number, options: { each: boolean; message: string }): PropertyDecorator {
  const validate = (text: unknown): boolean =>
    typeof text === 'string' && (text.length <= max || (text.length <= 2 * max && [...text].length <= max));
  return ValidateBy({ name: 'maxLength', validator: { validate } }, options);
}

function textRules({ problem, multiline, min }: FieldSpec): PropertyDecorator {
  const control = multiline ? /[^\P{Cc}\t\n\r]/u : /\p{Cc}/u;
  const problemOfText = (text: string): string | undefined => {
    if (!text.isWellFormed()) return 'must be well-formed Unicode';
    if (min && text.trim() === '') return 'must not be blank';
    return problem?.(text) ?? (control.test(text) ? 'must not contain control characters' : undefined);
  };
  const firstProblem = (value: unknown): string | undefined =>
    [value]
      .flat()
      .map((item) => (typeof item === 'string' ? problemOfText(item) : undefined))
      .find(Boolean);
  return rule('text', firstProblem);
}

function rule(name: string, problemOf: (value: unknown) => string | undefined): PropertyDecorator {
  const validate = (value: unknown): boolean => problemOf(value) === undefined;
  return ValidateBy({ name, validator: { validate, defaultMessage: (args) => problemOf(args?.value) ?? '' } });
}
