//! Time zones, and conversion between local time and UTC.
//!
//! The conversion is done here and not in SQL, so that no database needs time zone tables.

use std::fmt;
use std::str::FromStr;

use chrono::{NaiveDateTime, TimeDelta};

use super::advice::quoted;
use super::rejection::{Code, Fault, Rejection};
use super::temporal;

/// A time zone: an offset such as `+05:30`, or with the `tz` feature a name such as `Europe/Oslo`.
///
/// ```
/// # use filters_fixture::*;
/// let zone: filters_sqlx::Zone = "+05:30".parse()?;
/// let filter = Filter::<Post>::parse_with("", Access::new().time_zone(zone))?;
/// assert_eq!(filter.tree().zone().to_string(), "+05:30");
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Zone(Rule);

#[derive(Debug, Clone, PartialEq)]
enum Rule {
    /// Seconds ahead of UTC.
    Fixed(i32),
    #[cfg(feature = "tz")]
    Named(jiff::tz::TimeZone),
}

impl Zone {
    /// UTC.
    pub const UTC: Self = Self(Rule::Fixed(0));

    /// For backends: the offset in seconds at the start of 1970, and each change of it through
    /// 2100, as seconds since 1970 and the new offset.
    pub fn offsets(&self) -> (i32, Vec<(i64, i32)>) {
        match &self.0 {
            Rule::Fixed(offset) => (*offset, Vec::new()),
            #[cfg(feature = "tz")]
            Rule::Named(zone) => {
                const YEAR_2101: i64 = 4_133_980_800;
                let start = jiff::Timestamp::UNIX_EPOCH;
                let changes = zone
                    .following(start)
                    .map(|change| (change.timestamp().as_second(), change.offset().seconds()))
                    .take_while(|(at, _)| *at < YEAR_2101)
                    .collect();
                (zone.to_offset(start).seconds(), changes)
            }
        }
    }

    pub(crate) fn to_local(&self, utc: NaiveDateTime) -> NaiveDateTime {
        utc + self.offset_at(utc)
    }

    /// Converts a local time to UTC.
    ///
    /// When the clocks change, a time that occurs twice means the earlier instant, and a time that
    /// is skipped takes the offset from before the change.
    pub(crate) fn to_utc(&self, local: NaiveDateTime) -> NaiveDateTime {
        // The offset depends on the instant, which is not known yet. So try the offsets of a day
        // earlier and a day later, which differ only around a change, and see which converts back.
        let by_old_offset = local - self.offset_at(local - TimeDelta::days(1));
        let by_new_offset = local - self.offset_at(local + TimeDelta::days(1));
        let only_new_offset_fits =
            self.to_local(by_old_offset) != local && self.to_local(by_new_offset) == local;
        if only_new_offset_fits { by_new_offset } else { by_old_offset }
    }

    /// How far local time is ahead of UTC at this instant.
    #[cfg_attr(not(feature = "tz"), expect(unused_variables))]
    fn offset_at(&self, utc: NaiveDateTime) -> TimeDelta {
        let seconds = match &self.0 {
            Rule::Fixed(offset) => *offset,
            #[cfg(feature = "tz")]
            Rule::Named(zone) => {
                let at = jiff::Timestamp::from_second(utc.and_utc().timestamp());
                zone.to_offset(at.unwrap_or(jiff::Timestamp::MAX)).seconds()
            }
        };
        TimeDelta::seconds(seconds.into())
    }

    /// Parses `UTC`, an offset or a zone name. The error is a message for the client.
    pub(crate) fn read(text: &str) -> Result<Self, String> {
        let name = text.trim();
        // An unescaped `+` arrives as a space.
        let signed = if text.starts_with(' ') { format!("+{name}") } else { name.to_owned() };
        if name.eq_ignore_ascii_case("UTC") {
            return Ok(Self::UTC);
        }
        if let Some(offset) = temporal::offset(&signed) {
            return Ok(Self(Rule::Fixed(offset.num_seconds() as i32)));
        }
        #[cfg(feature = "tz")]
        if let Ok(zone) = jiff::tz::TimeZoneDatabase::bundled().get(name)
            && !zone.is_unknown()
        {
            return Ok(Self(Rule::Named(zone)));
        }
        Err(format!("{} is not a time zone; write it as Europe/Oslo or +05:30", quoted(name)))
    }
}

impl FromStr for Zone {
    type Err = Rejection;

    fn from_str(text: &str) -> Result<Self, Rejection> {
        Self::read(text).map_err(|why| Fault::new("", Code::InvalidValue, why).into())
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Rule::Fixed(0) => f.write_str("UTC"),
            Rule::Fixed(offset) => {
                let sign = if *offset < 0 { '-' } else { '+' };
                let minutes = offset.abs() / 60;
                write!(f, "{sign}{:02}:{:02}", minutes / 60, minutes % 60)
            }
            #[cfg(feature = "tz")]
            Rule::Named(zone) => f.write_str(zone.iana_name().unwrap_or("UTC")),
        }
    }
}
