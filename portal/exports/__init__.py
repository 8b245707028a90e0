"""What other programs and people take away: feeds, workbooks, calendars and pictures."""
