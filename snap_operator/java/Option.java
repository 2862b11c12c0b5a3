package pgnlm.snap;

import com.bc.ceres.binding.ConversionException;
import com.bc.ceres.binding.Converter;
import com.bc.ceres.binding.ConverterRegistry;
import java.io.File;

/**
 * Reads a value like "39;${searchSize}": the last part that is filled in counts.
 *
 * <p>SNAP's graphs have no optional variables. With this, one graph shows 39 in Graph Builder,
 * runs in gpt as it is, and obeys -PsearchSize.
 */
public abstract class Option<T> implements Converter<T> {
    private final Class<T> type;

    Option(Class<T> type) {
        this.type = type;
    }

    @Override
    public Class<T> getValueType() {
        return type;
    }

    @Override
    public T parse(String text) throws ConversionException {
        String chosen = "";
        for (String part : text.split(";")) {
            if (!part.isBlank() && !part.strip().startsWith("${")) {
                chosen = part.strip();
            }
        }
        return ConverterRegistry.getInstance().getConverter(type).parse(chosen);
    }

    @Override
    public String format(T value) {
        return value == null ? "" : value.toString();
    }

    public static class OfInteger extends Option<Integer> {
        public OfInteger() { super(Integer.class); }
    }

    public static class OfDouble extends Option<Double> {
        public OfDouble() { super(Double.class); }
    }

    public static class OfBoolean extends Option<Boolean> {
        public OfBoolean() { super(Boolean.class); }
    }

    public static class OfString extends Option<String> {
        public OfString() { super(String.class); }
    }

    /** A path may hold a semicolon, so it has no default. */
    public static class OfFile extends Option<File> {
        public OfFile() { super(File.class); }

        @Override
        public File parse(String text) {
            return text.isBlank() || text.strip().startsWith("${") ? null : new File(text.strip());
        }
    }
}
