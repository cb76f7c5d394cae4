"""Questions asked of many nowcasts at once."""
