import ij.*;
import ij.io.*;
import ij.measure.*;
import ij.process.*;
import java.awt.Color;
import java.io.*;
import java.util.*;

/** Saves some images with ImageJ into a folder, then prints what ImageJ measures in every TIFF there, as lines of JSON. */
public class Exchange {
    static File folder;

    public static void main(String[] arguments) {
        folder = new File(arguments[0]);
        saveExamples();
        for (File file : folder.listFiles()) report(file);
        System.exit(0);
    }

    static ImagePlus ramp(int bits, int channels, int slices, int frames) {
        ImageStack stack = ImageStack.create(16, 16, channels * slices * frames, bits);
        for (int plane = 1; plane <= stack.getSize(); plane++)
            for (int i = 0; i < 256; i++) stack.getProcessor(plane).setf(i, bits == 8 ? (i + plane - 1) % 256 : i * 200 + plane);
        ImagePlus image = new ImagePlus("ramp", stack);
        image.setDimensions(channels, slices, frames);
        return image;
    }

    static void save(ImagePlus image, String name) {
        new FileSaver(image).saveAsTiff(new File(folder, name + ".tif").getPath());
    }

    static void saveExamples() {
        ImagePlus image = ramp(16, 1, 1, 1);
        image.getCalibration().setSigned16BitCalibration();
        save(image, "signed");

        double[][] coefficients = {{-3, 0.5}, {1, 2, 0.1}, {1, 2, 0.1, 0.01}, {1, 2, 0.1, 0.01, 0.001}, {2, 0.01}, {2, 0.5},
            {2, 3}, {1, 2, 90, 5}, {10, 2, 1.5, 30}, {1, 2, -3}, {20, 2, 90, 300}, {2, 0.01, 5}};
        for (int function = 0; function < coefficients.length; function++) {
            image = ramp(8, 1, 1, 1);
            image.getCalibration().setFunction(function, coefficients[function], "dose");
            save(image, "function" + function);
        }
        image = ramp(16, 1, 1, 1);
        image.getCalibration().setFunction(Calibration.STRAIGHT_LINE, new double[] {-1000, 0.5}, "HU", true);
        save(image, "clipped");
        for (String name : new String[] {"density", "inverted density", "inverted", "green"}) {
            image = ramp(8, 1, 1, 1);
            if (name.startsWith("inverted")) image.getProcessor().invertLut();
            if (name.equals("green")) image.getProcessor().setLut(LUT.createLutFromColor(Color.green));
            if (name.endsWith("density")) image.getCalibration().setFunction(Calibration.UNCALIBRATED_OD, null, "OD");
            save(image, name);
        }

        CompositeImage hyperstack = new CompositeImage(ramp(16, 2, 3, 2), IJ.COMPOSITE);
        hyperstack.setChannelLut(LUT.createLutFromColor(Color.blue), 1);
        hyperstack.setChannelLut(LUT.createLutFromColor(Color.magenta), 2);
        for (int plane = 1; plane <= 12; plane++) hyperstack.getStack().setSliceLabel(plane % 2 == 1 ? "DAPI" : "Cy5", plane);
        Calibration scale = hyperstack.getCalibration();
        scale.setUnit("micron");
        scale.pixelWidth = 0.25; scale.pixelHeight = 0.5; scale.pixelDepth = 2;
        scale.setTimeUnit("min");
        scale.frameInterval = 1.5;
        save(hyperstack, "hyperstack");
    }

    static void report(File file) {
        ImagePlus image = new Opener().openImage(file.getPath());
        if (image == null) return;
        Calibration scale = image.getCalibration();
        List<String> values = new ArrayList<>(), labels = new ArrayList<>(), colours = new ArrayList<>();
        for (int plane = 1; plane <= image.getStackSize(); plane++) {
            ImageProcessor pixels = image.getStack().getProcessor(plane);
            for (int i = 0; i < pixels.getPixelCount(); i++) {
                if (image.getBitDepth() == 24) values.add("" + (pixels.get(i) & 0xffffff));
                else values.add("" + (image.getBitDepth() == 32 ? pixels.getf(i) : scale.getCValue(pixels.get(i))));
            }
            labels.add("\"" + ("" + image.getStack().getSliceLabel(plane)).replaceAll("[^\\w=]", " ") + "\"");
        }
        if (image.isComposite()) for (LUT lut : image.getLuts()) colours.add("" + (lut.getRGB(255) & 0xffffff));
        System.out.printf(Locale.ROOT,
            "{\"name\": \"%s\", \"shape\": [%d, %d, %d, %d, %d], \"spacing\": [%s, %s, %s], \"unit\": %s, "
                + "\"labels\": %s, \"colours\": %s, \"values\": %s}%n",
            file.getName().replace(".tif", ""), image.getNFrames(), image.getNSlices(), image.getNChannels(),
            image.getHeight(), image.getWidth(), scale.pixelDepth, scale.pixelHeight, scale.pixelWidth,
            Arrays.toString(scale.getUnit().chars().toArray()), labels, colours, values);
    }
}
