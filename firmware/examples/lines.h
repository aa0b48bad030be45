/* Tells whether the line ends here. A further column must not pass for the next sample. */
static int ends_line(void)
{
    int next = getchar();
    while (next == ' ' || next == '\t' || next == '\r') next = getchar();
    return next == '\n' || next == EOF;
}
