import { Check, ChevronDown, LogOut, UserRound } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Button, Header, Menu, MenuItem, MenuSection, MenuTrigger, Popover, Separator } from 'react-aria-components';
import { signOut, tokens } from '../session/session.js';
import { useStore } from '../state/store.js';
import { applyTheme, storedTheme, type Theme, THEMES } from './theme.js';

const LABELS: Record<Theme, string> = { system: 'Same as the system', light: 'Light', dark: 'Dark' };

export function AccountMenu(): ReactNode {
  const email = useStore(tokens)?.email ?? 'Account';
  const [theme, setTheme] = useState(storedTheme);
  const choose = (chosen: Theme): void => {
    applyTheme(chosen);
    setTheme(chosen);
  };
  return (
    <MenuTrigger>
      <Button className="button quiet" aria-label={`Account: ${email}`}>
        <span className="avatar">
          <UserRound aria-hidden />
        </span>
        <span className="wide-only">{email}</span>
        <ChevronDown aria-hidden />
      </Button>
      <Popover className="popover" placement="bottom end">
        <Menu>
          <MenuSection selectionMode="single" selectedKeys={[theme]}>
            <Header>Theme</Header>
            {THEMES.map((each) => (
              <MenuItem
                key={each}
                id={each}
                className="option row spread"
                textValue={LABELS[each]}
                onAction={() => choose(each)}
              >
                {LABELS[each]}
                {each === theme && <Check aria-hidden />}
              </MenuItem>
            ))}
          </MenuSection>
          <Separator />
          <MenuItem className="option row spread" textValue="Sign out" onAction={() => void signOut()}>
            Sign out
            <LogOut aria-hidden />
          </MenuItem>
        </Menu>
      </Popover>
    </MenuTrigger>
  );
}
