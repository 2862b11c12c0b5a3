package pgnlm.snap;

import java.util.ArrayList;
import java.util.List;

/** What comparison.py can show of a radar. */
public final class Offer {
    /** The views that are ticked at first, and those that are not. */
    public final List<String> views = new ArrayList<>();
    public final List<String> extras = new ArrayList<>();
    public final List<String> warnings = new ArrayList<>();
    public boolean canBeRanked;
    public String legend = "";
}
