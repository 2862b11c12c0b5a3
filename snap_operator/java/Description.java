package pgnlm.snap;

import java.util.ArrayList;
import java.util.List;

/** What form.py finds for the form's present sources and values. */
public final class Description {
    /** The choices for the guide's bands and its mask. */
    public final List<String> bands = new ArrayList<>();
    public final List<String> masks = new ArrayList<>();
    /** The bands that a run would use. */
    public final List<String> guideBands = new ArrayList<>();
    public final List<String> warnings = new ArrayList<>();
    public final List<String> notes = new ArrayList<>();
    /** The method that a run would use, if it is known. */
    public String method;
}
